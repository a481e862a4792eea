import { invalidToken, textClaim } from './claims.js';
import { requireUsable } from './standing.js';
import type { Policy } from './user.js';

/** A login through any provider but the SAS. It never has the regulator role (INT_R02, 2.5). */
export const directPolicy: Policy = {
  role: null,

  describe(settings, claims, userinfo) {
    const subject = textClaim((userinfo ?? claims)[settings.subjectClaim]);
    if (subject === null) throw invalidToken(`The provider gave no ${settings.subjectClaim}.`);
    const listed = Object.entries(claims).filter(([name]) => settings.claims.includes(name));
    return {
      person: subject,
      method: settings.method ?? null,
      profile: { subject, claims: Object.fromEntries(listed) },
    };
  },

  // EX PSC 19: by national id, and never by email. The loader allows `accounts` only where the subject is one.
  async reconcile(tx, { accounts: environment }, { person }) {
    if (environment === undefined) return null;
    const account = await tx.account.findFirst({ where: { environment, nationalId: person } });
    // Withdrawn by the SAS, they log in as anyone without an account does. A suspension bars the person.
    if (!account || (!account.active && !account.suspended)) return null;
    requireUsable(account, person);
    return account;
  },
};
