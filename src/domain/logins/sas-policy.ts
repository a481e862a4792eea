import { Fault, type FaultCode } from '../../platform/errors.js';
import { foldEmail } from '../../platform/text/clean.js';
import { invalidToken, textClaim } from './claims.js';
import { requireUsable } from './standing.js';
import type { Policy } from './user.js';

/** INT_SSO, 2.4.4 and 2.5.2: all that is particular to a login through the SAS. */
export const sasPolicy: Policy = {
  role: 'sas-regulator',

  describe(_settings, claims) {
    const email = textClaim(claims.preferred_username);
    if (email === null) throw invalidToken('The ID token has no preferred_username.');
    // The specification knows `psc`, and nothing for a password. An unknown value earns no more than that.
    return { person: foldEmail(email), method: claims.idp_connect === 'psc' ? 'psc' : 'password' };
  },

  async reconcile(tx, { name, accounts: environment, idpConnect }, { person, method, sub }) {
    const account = await tx.account.findFirst({
      where: { environment, email: person },
      orderBy: [{ active: 'desc' }, { updatedAt: 'desc' }],
    });
    const refuse = (code: FaultCode, text: string): Fault =>
      new Fault(code, text, { person, accountId: account?.id });

    if (idpConnect === 'psc' && method !== 'psc') {
      throw refuse(
        'psc-required',
        'The regulator did not enter the SAS with Pro Santé Connect, and idpConnect is psc.',
      );
    }
    if (!account)
      throw refuse('not-provisioned', `The SAS has sent no account with this email in ${environment}.`);
    requireUsable(account, person);

    // A change of email reaches editors late, so an email may already be someone else's at the SAS.
    const pins = new Map(Object.entries(JSON.parse(account.subjects ?? '{}') as Record<string, string>));
    const pinned = pins.get(name);
    if (pinned === undefined) {
      const subjects = JSON.stringify(Object.fromEntries(pins.set(name, sub)));
      await tx.account.update({ where: { id: account.id }, data: { subjects }, select: { id: true } });
    } else if (pinned !== sub) {
      throw refuse('subject-mismatch', 'The account is pinned to another SAS user (sub).');
    }
    return account;
  },
};
