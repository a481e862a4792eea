import type { FastifyInstance } from 'fastify';
import type { FhirConfig } from '../../platform/config/schema.js';
import { crlClient } from '../../platform/pki/crl-source.js';
import { ServerTls } from '../../platform/pki/server-tls.js';
import { Trust } from '../../platform/pki/trust.js';
import type { Services } from '../../platform/services.js';
import { buildFhirApp } from './app.js';

export interface FhirDoor {
  listen: string;
  trust: Trust;
  tls?: ServerTls;
  /** To call once `trust` and `tls` are loaded. */
  build(): FastifyInstance;
}

/** All that only a gateway with `fhir` needs. */
export function fhirDoor(services: Services, fhir: FhirConfig): FhirDoor {
  const { config, clock, log } = services;
  const trust = new Trust(fhir.trust, clock, log, crlClient(config.outboundProxy));
  const clientCas = { files: fhir.trust.ca, current: () => trust.authorities };
  const tls = fhir.tls && new ServerTls('fhir.tls', fhir.tls, clientCas);
  const build = (): FastifyInstance =>
    buildFhirApp({ ...services, config: { ...config, fhir } }, trust, tls?.options);
  return { listen: fhir.listen, trust, tls, build };
}
