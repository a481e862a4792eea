// What the gateway has acknowledged, and what follows from it. It knows nothing of the gateway's inside.

/** How long a withdrawal may take to hold on every replica. */
export const GRACE_MS = 1000;

export const RULES = {
  writes: 'No acknowledged write is lost',
  withdrawals: 'Nobody withdrawn gets in after one second',
  access: 'Nobody active is turned away',
  app: "The app's copy converges",
  sas: "The SAS's appointments converge, once each",
  chain: 'events verify passes',
  answers: 'No crash, hang or unexpected answer',
};

/** The two columns that a push changes. Each push has a family name of its own. */
const stateOf = ({ familyName, active }) => `${familyName}, ${active ? 'active' : 'withdrawn'}`;
const versionOf = (account) => `${account.id} v${account.version} (${stateOf(account)})`;
const bookingOf = ({ id, status, start }) => `${id} (${status}, ${new Date(start).toISOString()})`;
const lastById = (items) => new Map(items.map((item) => [item.id, item]));

export class Model {
  counts = {};
  violations = [];
  /** In the order of their acknowledgement. A writer repeats a request until it has one. */
  pushes = [];
  bookings = [];

  count(what, more = 1) {
    this.counts[what] = (this.counts[what] ?? 0) + more;
  }

  violate(rule, text) {
    this.violations.push({ rule, text });
  }

  /**
   * Judges the answer to a login or a session check that was sent at `sentAt`. A `spell` runs from an activation to
   * the next: `ending` once its withdrawal is sent, `endedAt` once that is acknowledged. Its sessions end with it.
   */
  judge(what, { spell, sentAt, admitted, who }) {
    const late = sentAt - (spell.endedAt ?? Infinity);
    if (late > GRACE_MS) {
      if (!admitted) return this.count(`${what}s refused after a withdrawal`);
      this.violate('withdrawals', `A ${what} of ${who} passed ${Math.round(late)} ms after the withdrawal.`);
    } else if (!spell.ending) {
      if (admitted) return this.count(`${what}s passed`);
      this.violate('access', `A ${what} of ${who} was refused.`);
    }
  }

  /** `found` must hold what is `wanted`, once each, and nothing else. */
  #compare(rule, where, wanted, found) {
    const left = new Set(wanted);
    for (const item of found) {
      if (!left.delete(item)) this.violate(rule, `${where} should not hold ${item}, or not twice.`);
    }
    for (const item of left) this.violate(rule, `${where} lacks ${item}.`);
  }

  get #accounts() {
    return [...lastById(this.pushes).values()].map(versionOf);
  }

  get #appointments() {
    return [...lastById(this.bookings).values()].map(bookingOf);
  }

  /** `history` is the account in each event that has a version. */
  checkStore({ history, accounts, appointments }) {
    this.#compare('writes', 'The history', this.pushes.map(versionOf), history.map(versionOf));
    this.#compare('writes', 'The list of accounts', this.#accounts, accounts.map(versionOf));
    this.#compare('writes', 'The list of appointments', this.#appointments, appointments.map(bookingOf));
  }

  /** The app does as the manual says: it drops a repeat by its id. It then needs no more to end up right. */
  checkApp(received) {
    const seen = new Set();
    const fresh = received.filter(({ webhookId }) => !seen.has(webhookId) && seen.add(webhookId));
    const copy = [...lastById(fresh).values()];
    this.#compare('app', "The app's inbox", this.pushes.map(versionOf), fresh.map(versionOf));
    this.#compare('app', "The app's copy", this.#accounts, copy.map(versionOf));
    this.count('accounts in the app', copy.length);
    this.count('webhooks', fresh.length);
    this.count('repeats under the same id', received.length - fresh.length);
  }

  checkSas(held) {
    this.#compare('sas', 'The SAS', this.#appointments, held.map(bookingOf));
    this.count('appointments at the SAS', held.length);
  }
}
