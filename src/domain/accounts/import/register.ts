// An environment's accounts by email and identifier, as an import's rows change them one by one.
import type { AccountRow } from '../../../platform/store/dialect.js';
import { formerIdsOf, valuesOf } from '../former-ids.js';
import type { Regulator } from '../rules.js';
import { namesOf } from '../suspension.js';
import type { Known } from './known.js';

export class Register {
  /** Every email and identifier that an account which is withdrawn has had, with that account's id. */
  readonly withdrawn = new Map<string, string>();
  /** Every identifier that an account has had. */
  readonly everHeld = new Map<string, string>();
  private readonly accounts = new Map<string, AccountRow>();
  private readonly holders = new Map<string, Set<string>>();

  constructor(known: Known, environment: string) {
    for (const account of known.accounts.values()) {
      if (account.environment !== environment) continue;
      this.put(account);
      const states = [...(known.versions.get(account.id) ?? []), account];
      const identifiers = [...formerIdsOf(account), ...states.flatMap(valuesOf)];
      for (const value of identifiers) this.everHeld.set(value, account.id);
      if (account.active) continue;
      for (const name of [...identifiers, ...states.map(({ email }) => email)])
        this.withdrawn.set(name, account.id);
    }
  }

  put(account: AccountRow): void {
    this.accounts.set(account.id, account);
    for (const name of namesOf(account))
      this.holders.set(name, (this.holders.get(name) ?? new Set<string>()).add(account.id));
  }

  get(id: string | undefined): AccountRow | undefined {
    return this.accounts.get(id ?? '');
  }

  /** At least those that share an email or an identifier with this regulator. */
  near(regulator: Regulator): AccountRow[] {
    const ids = new Set(namesOf(regulator).flatMap((name) => [...(this.holders.get(name) ?? [])]));
    return [...ids].flatMap((id) => this.get(id) ?? []);
  }
}
