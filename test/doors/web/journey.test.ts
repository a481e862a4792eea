import { describe, expect, test } from 'vitest';
import { createIdentityVerifier } from '../../../src/client/index.js';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { APP, refusalOf, SLOT, startLogins } from '../../support/login.js';
import { practitioner } from '../../support/practitioners.js';

describe.each(databases)('on %s', (database) => {
  test('a regulator accepts the terms, is handed to the app, and is out once withdrawn', async () => {
    const world = await startLogins({ database, app: { terms: { version: '2026-01', url: `${APP}/cgu` } } });
    const browser = new Browser();
    const terms = await world.logIn(browser, { return_to: `${SLOT}&origin=sas`, state: 'from-the-app' });
    expect(terms.text).toContain('Accepter et continuer');
    expect((await world.auth(browser)).status).toBe(401);

    const { body: identity } = await world.redeem(await browser.submit(terms, { decision: 'accept' }));
    expect(identity).toEqual({
      accountId: world.accountId,
      environment: 'sas-integration',
      role: 'sas-regulator',
      provider: 'sas-integration',
      method: 'psc',
      email: 'helene.martin@samu.example',
      familyName: 'Martin',
      givenName: 'Hélène',
      nationalId: '810000000001',
      technicalId: null,
      sessionId: expect.any(String),
      returnTo: SLOT,
      state: 'from-the-app',
    });
    const verify = createIdentityVerifier({ issuer: world.webUrl, audience: APP });
    const { sessionId } = await verify((await world.auth(browser)).headers['x-sas-identity']);
    expect(sessionId).toBe(identity.sessionId);
    expect((await world.redeem(await world.logIn(browser))).body.sessionId).toBe(sessionId);

    await world.put(practitioner({ active: false }));
    expect((await world.auth(browser)).status).toBe(401);
    expect((await world.api(`/sessions/${sessionId}`)).status).toBe(404);
    expect(refusalOf(await world.logIn(browser))).toBe('account-inactive');
  });
});
