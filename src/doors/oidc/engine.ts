// oidc-provider as a function from a request to an answer. It never sees a socket, a cookie or a Host header: its
// URLs are the issuer's behind any proxy, and the web listener's limits, logs and errors apply as to other routes.
import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import type { errors, KoaContextWithOIDC, Provider } from 'oidc-provider';
import { OidcProvider } from '../../platform/oidc-provider.js';
import { configurationOf } from './configuration.js';
import type { OidcServices } from './services.js';

interface Question {
  method: string;
  /** Under the issuer, with its query. */
  url: string;
  authorization?: string;
  form?: string;
}

export interface Answer {
  status: number;
  headers: Record<string, string>;
  body: unknown;
  /** The client that the request names, if it is registered. */
  clientId?: string;
  refusal?: errors.OIDCProviderError;
  /** The client or its redirect URI is at fault, so the refusal must not be sent there. */
  unanswerable: boolean;
}

const contexts = new WeakMap<IncomingMessage, KoaContextWithOIDC>();
const PASSED_HEADERS = ['content-type', 'www-authenticate'];

type Handler = ReturnType<Provider['callback']>;

function handlerOf(provider: Provider): Handler {
  provider.proxy = true;
  provider.use((ctx, next) => {
    contexts.set(ctx.req, ctx as KoaContextWithOIDC);
    ctx.respond = false;
    return next();
  });
  const noteRefusal = (ctx: KoaContextWithOIDC, error: Error): unknown => (ctx.state.refusal = error);
  provider
    .on('authorization.error', noteRefusal)
    .on('grant.error', noteRefusal)
    .on('userinfo.error', noteRefusal);
  provider.on('server_error', (ctx, error) => (ctx.state.failure = error));
  return provider.callback();
}

function requestOf(issuer: URL, { method, url, authorization, form }: Question): IncomingMessage {
  const request = Object.assign(new IncomingMessage(new Socket()), {
    method,
    url,
    complete: true,
    baseUrl: issuer.pathname,
  });
  request.headers = {
    host: issuer.host,
    'x-forwarded-proto': issuer.protocol.slice(0, -1),
    accept: 'application/json',
    ...(authorization && { authorization }),
    ...(form && {
      'content-type': 'application/x-www-form-urlencoded',
      'content-length': String(Buffer.byteLength(form)),
    }),
  };
  if (form) request.push(form);
  request.push(null);
  return request;
}

export type Engine = (question: Question) => Promise<Answer>;

export function createEngine(services: OidcServices): Engine {
  const issuer = new URL(services.issuer);
  let built: { kid: string; handle: Handler } | undefined;

  return async (question) => {
    // It takes its keys once, so each new key gets a new instance.
    const key = await services.signer.current();
    if (built?.kid !== key.kid) {
      built = {
        kid: key.kid,
        handle: handlerOf(new OidcProvider(issuer.href, configurationOf(services, key))),
      };
    }
    const request = requestOf(issuer, question);
    await built.handle(request, new ServerResponse(request));

    const ctx = contexts.get(request);
    if (!ctx) throw new Error('oidc-provider did not see the request.');
    const state = ctx.state as Partial<Pick<Answer, 'refusal' | 'unanswerable'> & { failure: Error }>;
    if (state.failure) throw state.failure;
    const passed = PASSED_HEADERS.filter((name) => ctx.response.get(name));
    return {
      status: ctx.status,
      headers: Object.fromEntries(passed.map((name) => [name, ctx.response.get(name)])),
      body: ctx.body,
      clientId: ctx.oidc?.client?.clientId,
      refusal: state.refusal,
      unanswerable: state.unanswerable ?? false,
    };
  };
}
