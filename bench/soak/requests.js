// One request to a replica, and one login, when anything may be down.
import { ENVIRONMENT } from '../people.js';

/** Far over the gateway's own time-outs, and any fault. */
const HANG_MS = 120_000;

/** Gives undefined if the connection was refused or cut, or for a 503: the caller may try again. */
export async function send({ world, model }, origin, path, expected, options = {}) {
  const what = `${options.method ?? 'GET'} ${path.split('?')[0]}`;
  try {
    const limits = { headersTimeout: HANG_MS, bodyTimeout: HANG_MS };
    const answer = await world.agent.request({ origin, path, method: 'GET', ...limits, ...options });
    const [status, text] = [answer.statusCode, await answer.body.text()];
    if (expected.includes(status)) return { status, headers: answer.headers, text };
    if (status === 503) model.count('answers 503');
    else model.violate('answers', `${what} answered ${status}: ${text.slice(0, 300)}`);
  } catch (error) {
    if (/(HEADERS|BODY)_TIMEOUT/.test(error.code)) model.violate('answers', `${what} hung.`);
    else model.count('requests unanswered');
  }
  return undefined;
}

/** One that is up if there is one, as a balancer would choose. */
export function anyReplica({ world: { replicas }, roll }) {
  const up = replicas.filter((replica) => replica.isUp());
  const among = up.length > 0 ? up : replicas;
  return among[roll(among.length)];
}

export function callApi(context, replica, path, expected, options = {}) {
  const headers = { authorization: `Bearer ${context.world.token}`, ...options.headers };
  return send(context, replica.api, path, expected, { ...options, headers });
}

/** A new browser. Each hop to the gateway may reach either replica. */
export function browserOf(context, email) {
  const { site, issuer } = context.world;
  const jars = { [site]: new Map(), [issuer]: new Map() };
  const cookies = (origin) => [...jars[origin]].flatMap(([name, value]) => (value ? `${name}=${value}` : []));
  let url = new URL(
    `/sas/login?${new URLSearchParams({ origin: ENVIRONMENT, return_to: `${site}/agenda` })}`,
    site,
  );

  async function hop() {
    const headers = { host: url.host, accept: 'text/html', cookie: cookies(url.origin).join('; ') };
    const origin = url.origin === site ? anyReplica(context).web : issuer;
    const answer = await send(context, origin, url.pathname + url.search, [302, 303], { headers });
    if (!answer) return false;
    for (const line of [answer.headers['set-cookie'] ?? []].flat()) {
      jars[url.origin].set(.../^([^=]+)=([^;]*)/.exec(line).slice(1));
    }
    url = new URL(answer.headers.location, url);
    return true;
  }

  return {
    /** From the link to the provider and back. False if a fault got in the way. */
    async reachCallback() {
      if (!(await hop()) || url.origin !== issuer) return false;
      url.searchParams.set('login_hint', email);
      while (url.origin === issuer) if (!(await hop())) return false;
      return true;
    },
    /** Gives the session's cookies, or the code of the refusal, or neither. */
    async finish() {
      if (!(await hop())) return {};
      if (url.pathname === '/agenda') return { cookie: cookies(site).join('; ') };
      return { refusal: url.searchParams.get('sas_error') ?? url.href };
    },
  };
}
