import { Fault } from '../../platform/errors.js';
import { type Policy, textClaim } from './user.js';

/** A login through any provider but the SAS. It never has the regulator role (INT_R02, 2.5). */
export const directPolicy: Policy = {
  role: null,

  describe(settings, claims, userinfo) {
    const subject = textClaim((userinfo ?? claims)[settings.subjectClaim]);
    if (subject === null) throw new Fault('token-invalid', `The provider gave no ${settings.subjectClaim}.`);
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
    if (account?.suspended) {
      const about = { person, accountId: account.id };
      throw new Fault('account-suspended', 'The editor has suspended this account.', about);
    }
    return account?.active ? account : null;
  },
};
