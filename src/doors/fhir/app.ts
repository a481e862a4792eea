import type { ServerOptions } from 'node:https';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { FHIR_JSON } from '../../domain/accounts/systems.js';
import { AnonymousRefusals, recordRefusal } from '../../domain/events/refusals.js';
import { prefixOf, under } from '../../platform/config/addresses.js';
import type { Fault } from '../../platform/errors.js';
import type { Trust } from '../../platform/pki/trust.js';
import { toFault } from '../http/faults.js';
import { createListener, occasionOf } from '../http/listener.js';
import { admission } from './admit.js';
import { fromConnection } from './presented-certificate.js';
import { readRoutes } from './read-routes.js';
import { faultOutcome, urlOf } from './resources.js';
import type { FhirServices } from './services.js';
import { upstreamRoute } from './upstream.js';
import { writeRoutes } from './write-routes.js';

const isWrite = ({ method, url }: FastifyRequest): boolean =>
  method === 'PUT' || (method === 'POST' && !/^[^?]*\/_search\/?(\?|$)/.test(url));

export function buildFhirApp(services: FhirServices, trust: Trust, tls?: ServerOptions): FastifyInstance {
  const { config, store, clock, log } = services;
  const admit = admission(config, trust);
  const strangers = new AnonymousRefusals(store, log, { perKind: 20, total: 200 });

  /** A URL that cannot be routed fails before any hook. A stranger still hears of its certificate first. */
  function afterAdmission(fault: Fault, request: FastifyRequest): Fault {
    try {
      if (!request.environment && fault.status !== 403) admit(request);
      return fault;
    } catch (error) {
      return toFault(error);
    }
  }

  async function onFault(cause: Fault, request: FastifyRequest, reply: FastifyReply): Promise<Fault> {
    const fault = afterAdmission(cause, request);
    const { code, message: reason, accountId, person } = fault;
    const at = occasionOf(request, clock);
    if (fault.status === 403) {
      const data = { code, reason: reason.slice(0, 2000), subject: request.certificate?.subject ?? null };
      await strangers.record(at, code, { type: 'certificate.refused', data });
      reply.header('connection', 'close');
    } else if (code === 'already-exists' && accountId) {
      reply.header('location', urlOf(under(config.fhir.baseUrl, ''), accountId));
    } else if (fault.status < 500 && isWrite(request)) {
      const data = { code, reason, environment: request.environment, email: person };
      await recordRefusal(store, log, at, { type: 'provisioning.refused', accountId, person, data });
    }
    return fault;
  }

  const app = createListener(services, {
    name: 'fhir',
    // The handshake accepts any certificate, or none, so that a refusal is a 403 and not a reset.
    https: tls && { ...tls, requestCert: true, rejectUnauthorized: false },
    trustedProxies: config.fhir.proxy?.addresses,
    present: (fault, reference) => ({
      type: FHIR_JSON,
      body: JSON.stringify(faultOutcome(fault, reference)),
    }),
    onFault,
  });

  // A certificate with a bad signature leaves an error in OpenSSL's queue, on which Node would drop a TLS 1.2
  // connection before its 403. Reading the certificate as the handshake ends clears the queue.
  app.server.on('secureConnection', fromConnection);
  app.decorateRequest('caller', '');
  app.decorateRequest('environment', '');
  app.decorateRequest('certificate', undefined);
  app.addHook('onRequest', (request, reply, done) => {
    admit(request);
    reply.type(FHIR_JSON).header('x-request-id', request.id);
    done();
  });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));

  app.register(
    async (routes) => {
      readRoutes(routes, services);
      writeRoutes(routes, services);
      if (config.fhir.upstream) upstreamRoute(routes, config.fhir, config.fhir.upstream);
      if (!config.app?.slots) return;
      const { slotRoutes } = await import('./slot-routes.js');
      slotRoutes(routes, services, config.app, config.app.slots);
    },
    { prefix: prefixOf(config.fhir.baseUrl) },
  );
  return app;
}
