import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';
import { type Clock, isRecent, MINUTE, SECOND } from '../../platform/clock.js';
import { explain, Fault } from '../../platform/errors.js';
import { singleFlight } from '../../platform/job.js';
import type { Connection } from './connection.js';

const FRESH_FOR = 10 * MINUTE;
const REFETCH_INTERVAL = 5 * SECOND;

async function fetchKeys(url: string, connection: Connection): Promise<JWTVerifyGetKey> {
  try {
    const { status, body } = await connection.request(url, { headers: { accept: 'application/json, */*' } });
    if (status !== 200) throw new Error(`HTTP ${status}`);
    return createLocalJWKSet(JSON.parse(new TextDecoder().decode(body)) as JSONWebKeySet);
  } catch (cause) {
    throw new Fault('provider-error', `The provider's keys cannot be fetched: ${explain(cause)}`, { cause });
  }
}

/**
 * A provider's published keys. Anyone can send a logout token, so once there are keys, each reason to fetch them
 * again counts at most once in five seconds. jose's own remote set would not do: it counts its cool-down from
 * any fetch, which refuses a key rotated just after an ordinary one, and it drops its keys in an outage.
 */
export class ProviderKeys {
  private known?: { keys: JWTVerifyGetKey; at: number };
  private readonly tries = new Map<string, { at: number; outcome: Promise<JWTVerifyGetKey> }>();

  constructor(
    readonly url: string,
    private readonly connection: Connection,
    private readonly clock: Clock,
  ) {}

  /** Runs `check` with the keys and, if they may have changed, once more with new ones. */
  async use<T>(hasKid: boolean, check: (keys: JWTVerifyGetKey) => Promise<T>): Promise<T> {
    const keys = await this.current();
    try {
      return await check(keys);
    } catch (error) {
      // A provider with a single key need not name it.
      const unnamed = !hasKid && error instanceof errors.JWSSignatureVerificationFailed;
      if (!unnamed && !(error instanceof errors.JWKSNoMatchingKey)) throw error;
      return check(await this.refetch('unknown key'));
    }
  }

  private async current(): Promise<JWTVerifyGetKey> {
    const { known } = this;
    if (!known) return this.fetch();
    if (isRecent(known.at, this.clock(), FRESH_FOR)) return known.keys;
    return this.refetch('age').catch(() => known.keys);
  }

  private refetch(reason: string): Promise<JWTVerifyGetKey> {
    const last = this.tries.get(reason);
    if (last && isRecent(last.at, this.clock(), REFETCH_INTERVAL)) return last.outcome;
    const outcome = this.fetch();
    this.tries.set(reason, { at: this.clock(), outcome });
    return outcome;
  }

  private readonly fetch = singleFlight(async (): Promise<JWTVerifyGetKey> => {
    const keys = await fetchKeys(this.url, this.connection);
    this.known = { keys, at: this.clock() };
    return keys;
  });
}
