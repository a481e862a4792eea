import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { expired } from '../../domain/logins/attempts.js';
import { beginLogin } from '../../domain/logins/flow.js';
import { answerUrl, type Posting } from '../../domain/oidc/answers.js';
import { chooseProvider, destinationOf } from '../../domain/oidc/authorize.js';
import type { ClientRequest } from '../../domain/sessions/tickets.js';
import type { ClientSettings } from '../../platform/config/oidc.js';
import { Fault } from '../../platform/errors.js';
import { HTML_TYPE } from '../http/html.js';
import { occasionOf } from '../http/listener.js';
import { bindBrowser } from '../web/cookies.js';
import { limiter, networkOf } from '../web/limits.js';
import { contentSecurityPolicy } from '../web/pages.js';
import { refusePrefetch } from '../web/prefetch.js';
import { queryOf } from '../web/urls.js';
import { ROUTES } from './configuration.js';
import type { Engine } from './engine.js';
import { noticePage, POSTING_POLICY, postingPage } from './pages.js';
import { noteRefusal, parametersOf, showRefusal, unverifiedClaims } from './requests.js';
import type { OidcServices } from './services.js';

type Parameters = ClientRequest['parameters'];

const KEPT = [
  ...['client_id', 'redirect_uri', 'response_type', 'response_mode', 'scope', 'state', 'nonce'],
  ...['code_challenge', 'code_challenge_method', 'prompt', 'max_age', 'acr_values', 'origin'],
];
/** They are stored with the attempt, and must fit in a URL again. */
const MAX_LENGTH = 6000;

const keep = (given: URLSearchParams): Parameters =>
  Object.fromEntries([...given].filter(([name]) => KEPT.includes(name))) as Parameters;

/** What the gateway and the client's profile require, beyond the protocol. */
function complaintAbout(client: ClientSettings, parameters: Parameters): [string, string] | undefined {
  if (!parameters.scope?.split(' ').includes('openid')) return ['invalid_scope', 'scope must include openid'];
  const missing = client.profile?.requiredParameters.find((name) => parameters[name] === undefined);
  if (missing) return ['invalid_request', `missing required parameter ${missing}`];
  const prompts = parameters.prompt?.split(' ') ?? [];
  if (prompts.includes('none') && prompts.length > 1)
    return ['invalid_request', 'prompt none must only be used alone'];
  return undefined;
}

export function authorizeRoutes(routes: FastifyInstance, services: OidcServices, engine: Engine): void {
  const { clients, clock, sealer, web } = services;
  const limited = limiter(routes, services);

  async function authorize(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const given = parametersOf(request);
    const parameters = keep(given);
    const hinted = unverifiedClaims(given.get('id_token_hint')).sub;
    const client = clients.get(parameters.client_id);
    const stop = (error: string, cause: string): FastifyReply =>
      showRefusal(services, reply, { clientId: client?.clientId, error, cause });
    if (String(new URLSearchParams(parameters as Record<string, string>)).length > MAX_LENGTH)
      return stop('invalid_request', `the parameters are over ${MAX_LENGTH} characters`);

    // oidc-provider would answer these two from a session of its own. The provider is asked instead.
    for (const name of ['prompt', 'id_token_hint']) given.delete(name);
    const url = `${ROUTES.authorization}?${String(given)}`;
    const { refusal, unanswerable } = await engine({ method: 'GET', url });
    if (unanswerable || !client?.redirectUris.includes(parameters.redirect_uri))
      return stop(refusal?.error ?? 'invalid_redirect_uri', refusal?.error_description ?? 'not registered');

    const complaint = refusal
      ? [refusal.error, refusal.error_description]
      : complaintAbout(client, parameters);
    if (complaint) {
      const [error = '', cause = ''] = complaint;
      noteRefusal(services, request, { clientId: client.clientId, error, cause });
      return reply.redirect(await answerUrl(services, parameters, { error, error_description: cause }), 303);
    }

    // A form from another site comes without the cookie that says which browser this is. A GET has it.
    if (request.method === 'POST') {
      const query = new URLSearchParams(
        [...parametersOf(request)].filter(([name]) => [...KEPT, 'id_token_hint'].includes(name)),
      );
      return reply.redirect(`${services.issuer}${ROUTES.authorization}?${String(query)}`, 303);
    }

    const isSilent = parameters.prompt === 'none';
    const destination = destinationOf(
      client,
      parameters,
      isSilent && typeof hinted === 'string' ? hinted : undefined,
    );
    request.client = destination.client;
    const provider = chooseProvider(services, client, parameters.origin);
    request.providerName = provider.settings.name;
    if (isSilent && provider.settings.authorizationParameters?.prompt)
      throw new Fault('login-required', 'This provider always shows a page.');
    const departure = {
      provider,
      destination,
      browserHash: bindBrowser(request, reply),
      network: networkOf(request),
    };
    return reply.redirect(await beginLogin(services, departure, occasionOf(request, clock)), 303);
  }

  routes.route({
    method: ['GET', 'POST'],
    url: ROUTES.authorization,
    exposeHeadRoute: false,
    onRequest: [limited, refusePrefetch],
    handler: authorize,
  });

  routes.get('/post', { onRequest: limited }, async (request, reply) => {
    const posting = await sealer.open<Posting>(queryOf(request).get('answer') ?? '');
    if (!posting?.postTo || clock() >= posting.until)
      throw expired('The answer to post is over a minute old.');
    return reply
      .header(
        'content-security-policy',
        `${contentSecurityPolicy(web.baseUrl, services.app)}; ${POSTING_POLICY}`,
      )
      .type(HTML_TYPE)
      .send(postingPage(posting, services.app));
  });

  routes.get('/notice', (request, reply) => {
    const reference = /^[\da-f]{12}$/.exec(queryOf(request).get('sas_ref') ?? '')?.[0];
    return reply.type(HTML_TYPE).send(noticePage(reference, services.app));
  });
}
