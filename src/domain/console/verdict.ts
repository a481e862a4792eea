// Whether someone can log in now. A refusal is a fact of the past: it counts only while its cause remains.
import { DAY } from '../../platform/clock.js';
import { accountsOf, type Config } from '../../platform/config/schema.js';
import type { AccountRow } from '../../platform/store/dialect.js';
import { pinnedIn } from '../accounts/unlink.js';
import type { TrailEvent } from '../events/trail.js';

export type Cause =
  | 'ready'
  | 'terms-due'
  | 'contested'
  | 'outage'
  | 'login-elsewhere'
  | 'superseded'
  | 'suspended'
  | 'suspended-and-withdrawn'
  | 'withdrawn'
  | 'pinned'
  | 'password'
  | 'terms-declined'
  | 'other-environment'
  | 'login-failed'
  | 'never-provisioned'
  | 'provisioning-refused'
  | 'email-changed'
  | 'no-account';

export interface Verdict {
  cause: Cause;
  /** The event that shows it. */
  evidence?: TrailEvent;
  /** The account to look at instead. */
  other?: AccountRow;
}

interface Facts {
  account?: AccountRow;
  /** The active account that has this one's email. With no account: one whose email this was. */
  other?: AccountRow;
  /** Those in which an account has their email. */
  environments: string[];
  /** Their logins, refusals and unlinkings, newest first. */
  attempts: TrailEvent[];
  /** Anyone's last login, if it has just failed before its user was known. */
  outage?: TrailEvent;
  /** Unless the SAS has changed the account since. */
  provisioningRefusal: TrailEvent | null;
}

/** For this long, a refused second user is worth a warning, although the first still logs in. */
const CONTEST_DAYS = 7;

const providerOf = ({ data }: TrailEvent): string => String(data.provider);
const isThroughSas = (event: TrailEvent, { sas }: Config): boolean => Object.hasOwn(sas, providerOf(event));

function before(events: TrailEvent[], isLimit: (event: TrailEvent) => boolean): TrailEvent[] {
  const index = events.findIndex(isLimit);
  return index < 0 ? events : events.slice(0, index);
}

function withoutAccount({ other, attempts, provisioningRefusal }: Facts, config: Config): Verdict {
  const evidence = attempts.find((event) => event.type === 'login.refused' && isThroughSas(event, config));
  if (other) return { cause: 'email-changed', other, evidence };
  if (provisioningRefusal) return { cause: 'provisioning-refused', evidence: provisioningRefusal };
  if (evidence) return { cause: 'never-provisioned', evidence };
  const [last] = attempts;
  return last?.type === 'login.refused' ? { cause: 'login-failed', evidence: last } : { cause: 'no-account' };
}

function withActiveAccount(account: AccountRow, facts: Facts, config: Config, now: number): Verdict {
  const serves = (name: string): boolean => accountsOf(config, name) === account.environment;
  if (!Object.entries(config.sas).some(([name, { login }]) => login && serves(name)))
    return { cause: 'login-elsewhere' };

  const terms = config.app?.terms;
  const termsDue = Boolean(terms && terms.version !== account.termsVersion);
  // What was refused to a former email says nothing of this one.
  const attempts = facts.attempts.filter(
    ({ person }) => person === account.email || person === account.nationalId,
  );
  const sincePinned = before(attempts, ({ type }) => type === 'account.unlinked');
  const causeOf = (event: TrailEvent): Cause | false => {
    const provider = providerOf(event);
    switch (event.data.code) {
      case 'subject-mismatch':
        return sincePinned.includes(event) && pinnedIn(account).includes(provider) && 'pinned';
      case 'psc-required':
        return serves(provider) && config.sas[provider]?.login?.idpConnect === 'psc' && 'password';
      case 'terms-declined':
        return termsDue && 'terms-declined';
      case 'not-provisioned':
        return !facts.environments.includes(accountsOf(config, provider)) && 'other-environment';
      case 'token-invalid':
      case 'provider-error':
        return event === attempts[0] && 'login-failed';
      default:
        return false;
    }
  };

  // A login through another provider does not show that the SAS's way is open.
  const isSuccess = (event: TrailEvent): boolean =>
    event.type === 'login.succeeded' && isThroughSas(event, config);
  const unanswered = before(attempts, isSuccess);
  // The policy checks the method first: whoever got further has stopped using a password.
  const latest = unanswered.find((event) => event.type === 'login.refused' && isThroughSas(event, config));
  for (const evidence of unanswered) {
    const cause = causeOf(evidence);
    if (cause && (evidence === latest || cause === 'pinned' || cause === 'login-failed'))
      return { cause, evidence };
  }
  const { outage } = facts;
  if (outage && isThroughSas(outage, config) && serves(providerOf(outage)))
    return { cause: 'outage', evidence: outage };
  const evidence = attempts.find(
    (event) => causeOf(event) === 'pinned' && now - Date.parse(event.time) < CONTEST_DAYS * DAY,
  );
  if (evidence) return { cause: 'contested', evidence };
  return { cause: termsDue ? 'terms-due' : 'ready' };
}

export function judge(facts: Facts, config: Config, now: number): Verdict {
  const { account, other, attempts } = facts;
  if (!account) return withoutAccount(facts, config);
  if (!account.active && other) return { cause: 'superseded', other };
  const refusedAs = (code: string): TrailEvent | undefined =>
    attempts[0]?.data.code === code ? attempts[0] : undefined;
  if (account.suspended) {
    const cause = account.active ? 'suspended' : 'suspended-and-withdrawn';
    return { cause, evidence: refusedAs('account-suspended') };
  }
  if (!account.active) return { cause: 'withdrawn', evidence: refusedAs('account-inactive') };
  return withActiveAccount(account, facts, config, now);
}
