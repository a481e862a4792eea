import type { FastifyRequest } from 'fastify';
import { accountsOf, type SasConfig } from '../../platform/config/schema.js';
import { Fault } from '../../platform/errors.js';
import type { Examined } from '../../platform/pki/client-certificate.js';
import type { Trust } from '../../platform/pki/trust.js';
import { certificateReader } from './presented-certificate.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** On the fhir listener: the environment that calls. Empty until it is admitted. */
    caller: string;
    /** On the fhir listener: the environment whose accounts the caller works on: its own, unless it shares another's. */
    environment: string;
    /** On the fhir listener: the certificate that the caller presented, trusted or not. */
    certificate: Examined | undefined;
  }
}

/** Who calls. The CN and an OU must both be those of one entry: an OU is shared by unrelated services. */
function environmentOf(config: SasConfig, { commonNames, units, subject }: Examined): string {
  const [name, second] = Object.entries(config.sas)
    .filter(([, { clients }]) =>
      clients.some(({ cn, ou }) => commonNames.length === 1 && commonNames[0] === cn && units.includes(ou)),
    )
    .map(([environment]) => environment);
  if (name !== undefined && second === undefined) return name;
  const complaint = name === undefined ? 'are not those of an allowed client' : 'match several environments';
  throw new Fault('certificate-subject', `The CN and OU of the client certificate ${complaint}: ${subject}.`);
}

/** The certificate check. It runs on every request, so that a kept-alive or resumed connection earns nothing. */
export function admission(config: SasConfig, trust: Trust): (request: FastifyRequest) => void {
  const presented = certificateReader(config.fhir.proxy);
  return (request) => {
    const base64 = presented(request.raw);
    if (base64 === '')
      throw new Fault('certificate-missing', 'A client certificate is required (mutual TLS).');
    request.certificate = trust.examine(base64);
    trust.verify(request.certificate);
    request.caller = environmentOf(config, request.certificate);
    request.environment = accountsOf(config, request.caller);
  };
}
