import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Departure } from '../../domain/logins/flow.js';
import type { Next } from '../../domain/logins/handoff.js';
import { linkTo } from '../../domain/logins/links.js';
import type { LoginServices } from '../../domain/logins/services.js';
import { needsStep, openBinding, sealBinding } from '../../domain/logins/steps.js';
import { type Destination, originOf } from '../../domain/sessions/tickets.js';
import { Fault } from '../../platform/errors.js';
import { bindBrowser } from './cookies.js';
import { queryOf } from './urls.js';

/** The longest honest way: a stale binding at the gateway, the app's host, and the gateway again. */
const MAX_HOPS = 3;

/**
 * A login begins on the gateway's own host, where its callback will arrive. If it ends with a step, the host of that
 * step must bind the browser first. Gives the /login to go to next or, when there is none, the whole destination.
 */
export async function detour(
  services: LoginServices,
  request: FastifyRequest,
  reply: FastifyReply,
  { provider, destination }: Pick<Departure, 'provider' | 'destination'>,
): Promise<Next | Destination> {
  const query = queryOf(request);
  const origin = originOf(destination);
  const stepped = needsStep(services, origin);
  const here = request.awayAt?.isApp ? request.awayAt.origin : undefined;
  if (here === undefined) {
    if (!stepped) return destination;
    const hostBrowser = await openBinding(services, origin, query.get('binding'));
    if (hostBrowser !== undefined) return { ...destination, hostBrowser };
  }

  const hops = Math.max(0, Number(query.get('hops')) || 0);
  if (hops >= MAX_HOPS) {
    throw new Fault(
      'return-url-refused',
      `The gateway cannot tell ${origin} from its own host. Each proxy must send X-Forwarded-Host, with the port, ` +
        'and be in web.trustedProxies.',
    );
  }
  const { returnTo, state } = destination;
  const onward = {
    provider: provider.settings.name,
    return_to: returnTo,
    ...(state && { state }),
    hops: String(hops + 1),
  };
  if (!stepped) return { location: linkTo(services, '/login', onward) };
  if (here !== origin) return { location: services.hosts.linkOn(origin, '/login', onward) };
  const binding = await sealBinding(services, origin, bindBrowser(request, reply));
  return { location: linkTo(services, '/login', { ...onward, binding }) };
}
