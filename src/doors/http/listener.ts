import { randomUUID } from 'node:crypto';
import type { ServerOptions } from 'node:https';
import type { Duplex } from 'node:stream';
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import type { Occasion } from '../../domain/events/events.js';
import { type Clock, SECOND } from '../../platform/clock.js';
import { Fault, type FaultCode } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';
import { isRequestError, toFault } from './faults.js';
import { tidyForwardedFor } from './forwarded.js';
import { answerOnSocket, lingerAfterAnswer } from './socket.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** The code that this request failed with, for the log and the metrics. */
    faultCode: FaultCode | undefined;
  }
}

interface ListenerOptions {
  name: 'fhir' | 'web' | 'api' | 'console';
  https?: ServerOptions;
  trustedProxies?: string[];
  /** A fault as this listener's callers expect it. */
  present(fault: Fault, reference: string): { type: string; body: string };
  /** Runs before a fault is answered, and may give another in its place. */
  onFault?(fault: Fault, request: FastifyRequest, reply: FastifyReply): Promise<Fault>;
  /** Routes called so often that only their server errors are logged. */
  quiet?: string[];
}

export const BODY_LIMIT = 256 * 1024;
const RETRY_AFTER_SECONDS = 5;

/** Short enough to read out on the phone: it is also a login's `sas_ref`. */
const newReference = (): string => randomUUID().slice(-12);

export function occasionOf(request: FastifyRequest, clock: Clock): Occasion {
  // The socket's own address is gone once the client has hung up.
  const address = (request.ip as string | undefined)?.replace(/^::ffff:/, '').slice(0, 64);
  return { time: new Date(clock()), reference: request.id, address };
}

/** What every answer to a fault has, whatever its body. */
export function failing({ log }: Services, reply: FastifyReply, fault: Fault): FastifyReply {
  const { request } = reply;
  request.faultCode = fault.code;
  if (fault.status >= 500) log.error({ requestId: request.id, err: fault }, 'request failed');
  if (fault.status === 503) reply.header('retry-after', RETRY_AFTER_SECONDS);
  return reply.code(fault.status).header('x-request-id', request.id);
}

/** The log line and the metrics of an answered request. */
function observe(
  { log, metrics }: Services,
  { name, quiet = [] }: ListenerOptions,
  { request, statusCode: status, elapsedTime }: FastifyReply,
): void {
  const route = request.routeOptions.url ?? 'none';
  const code = request.faultCode ?? 'ok';
  metrics.requests.inc({ listener: name, route, status, code });
  metrics.latency.observe({ listener: name, route }, elapsedTime / SECOND);
  if (status < 500 && quiet.includes(route)) return;
  // The route, never the URL: queries hold identifiers, codes and tickets.
  const { id: requestId, method } = request;
  log.info(
    { requestId, listener: name, method, route, status, code, ms: Math.round(elapsedTime) },
    'request',
  );
}

/** A Fastify instance with the limits, logs, metrics and single error handler that the listeners share. */
export function createListener(services: Services, options: ListenerOptions): FastifyInstance {
  async function fail(error: unknown, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    lingerAfterAnswer(request.raw);
    const cause = toFault(error);
    const fault = (await options.onFault?.(cause, request, reply)) ?? cause;
    const { type, body } = options.present(fault, request.id);
    return failing(services, reply, fault).type(type).send(body);
  }

  /** For bad HTTP, oversized headers and a client that is too slow. */
  function refuse(fault: Fault, socket: Duplex): void {
    const { status, code } = fault;
    answerOnSocket(socket, () => {
      services.metrics.requests.inc({ listener: options.name, route: 'none', status, code });
      return { status, ...options.present(fault, newReference()) };
    });
  }

  const timeout = Math.ceil(services.config.requestTimeoutSeconds * SECOND);
  const server = {
    headersTimeout: timeout,
    requestTimeout: timeout,
    connectionsCheckingInterval: Math.min(timeout, SECOND),
    requireHostHeader: false,
  };
  const app = Fastify({
    ...(options.https
      ? { https: { ...options.https, ...server, handshakeTimeout: timeout } }
      : { http: server }),
    genReqId: newReference,
    bodyLimit: BODY_LIMIT,
    requestTimeout: timeout,
    // Longer than the slowest answer that can be configured: it only catches a client that stops reading.
    connectionTimeout: 310 * SECOND,
    return503OnClosing: false,
    trustProxy: options.trustedProxies?.length ? options.trustedProxies : false,
    routerOptions: { ignoreTrailingSlash: true, ignoreDuplicateSlashes: true },
    ajv: { customOptions: { removeAdditional: false, allowUnionTypes: true } },
    // A URL that cannot be routed goes through no hook.
    frameworkErrors(error, request, reply) {
      reply.raw.once('finish', () => observe(services, options, reply));
      void fail(error, request, reply);
    },
    clientErrorHandler: (error, socket) =>
      isRequestError(error) ? refuse(toFault(error), socket) : void socket.destroy(),
  }) as FastifyInstance;

  // Node would answer an unknown Expect header with a bare 417. RFC 9110 lets a server ignore it.
  app.server.on('checkExpectation', (request, response) => app.server.emit('request', request, response));
  app.server.on('connect', (_request, socket) => {
    // Node has handed the socket over, with its errors.
    socket.on('error', () => socket.destroy());
    refuse(new Fault('method-not-allowed', 'CONNECT is not offered here.'), socket);
  });
  app.decorateRequest('faultCode', undefined);
  if (options.trustedProxies?.length) {
    app.addHook('onRequest', ({ raw: { headers } }, _reply, done) => {
      const given = headers['x-forwarded-for'];
      if (given !== undefined) headers['x-forwarded-for'] = tidyForwardedFor(String(given));
      done();
    });
  }
  app.setErrorHandler(fail);
  app.setNotFoundHandler((request) => {
    throw new Fault('not-found', `There is no ${request.method} route at this path.`);
  });
  app.addHook('onResponse', (_request, reply, done) => {
    observe(services, options, reply);
    done();
  });
  return app;
}
