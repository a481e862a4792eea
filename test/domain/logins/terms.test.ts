import { describe, expect, test } from 'vitest';
import { MINUTE } from '../../../src/platform/clock.js';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { APP, newRegulator, outcomeOf, SLOT, startLogins } from '../../support/login.js';

const [ACCEPT, DECLINE] = [{ decision: 'accept' }, { decision: 'decline' }];
const isTermsPage = ({ status, text }) => status === 200 && text.includes('value="accept"');

describe.each(databases)('on %s', async (database) => {
  const world = await startLogins({ database, app: { terms: { version: 'v1', url: `${APP}/cgu` } } });
  const newer = await world.replica({ app: { terms: { version: '<v2> & "more"' } } });
  const onNewer = { via: newer.addresses.web };

  async function atTerms() {
    const [regulator, browser] = [await newRegulator(world), new Browser()];
    const page = await world.logIn(browser, { origin: 'sas', return_to: SLOT, state: 'app-state' });
    expect(isTermsPage(page)).toBe(true);
    const acceptances = async () =>
      (await world.events('terms.accepted')).filter(({ accountId }) => accountId === regulator.accountId);
    return { ...regulator, browser, page, acceptances };
  }

  test('no identity is released before the acceptance, which is recorded and asked for once', async () => {
    const { browser, page, accountId, acceptances } = await atTerms();
    expect(await world.store.read((db) => db.session.count({ where: { accountId } }))).toBe(0);
    expect(isTermsPage(await world.logIn(browser))).toBe(true);

    expect(outcomeOf(await browser.submit(page, ACCEPT))).toBe('in');
    expect(await acceptances()).toMatchObject([
      { data: { version: 'v1', url: `${APP}/cgu`, address: '127.0.0.1' } },
    ]);
    expect((await world.api(`/accounts/${accountId}`)).body.termsVersion).toBe('v1');
    expect(outcomeOf(await world.logIn())).toBe('in');
  });

  test('a refusal of the terms is recorded, final for that page, and asked about again next time', async () => {
    const { browser, page, accountId } = await atTerms();
    expect(outcomeOf(await browser.submit(page, DECLINE))).toBe('terms-declined');
    expect((await world.events('login.refused')).at(-1)).toMatchObject({
      accountId,
      data: { code: 'terms-declined' },
    });
    expect(outcomeOf(await browser.submit(page, ACCEPT))).toBe('login-expired');
    expect([await world.isIn(browser), isTermsPage(await world.logIn(browser))]).toEqual([false, true]);
  });

  test('a double click ends on the slot, with one acceptance', async () => {
    const { browser, page, acceptances } = await atTerms();
    const ends = await Promise.all([browser.submit(page, ACCEPT), browser.submit(page, ACCEPT)]);
    ends.push(await browser.submit(page, ACCEPT));
    for (const end of ends)
      expect((await world.redeem(end)).body).toMatchObject({ returnTo: SLOT, state: 'app-state' });
    expect(await acceptances()).toHaveLength(1);
  });

  test('two tabs on the terms both get in', async () => {
    const { browser, page, acceptances } = await atTerms();
    for (const tab of [page, await world.logIn(browser)])
      expect(outcomeOf(await browser.submit(tab, ACCEPT))).toBe('in');
    expect(await acceptances()).toHaveLength(1);
  });

  test('Back after the acceptance leads to the slot, and gives no second ticket', async () => {
    const { browser, page } = await atTerms();
    await browser.submit(page, ACCEPT);
    expect((await browser.follow(page.url)).url).toBe(SLOT);
    expect(await world.isIn(browser)).toBe(true);
  });

  test('a withdrawal while the page is open refuses the login', async () => {
    const { browser, page, update, acceptances } = await atTerms();
    await update({ active: false });
    expect(outcomeOf(await browser.submit(page, ACCEPT))).toBe('account-inactive');
    expect([await world.isIn(browser), await acceptances()]).toEqual([false, []]);
  });

  test.each([
    ['someone else has logged in', async (browser) => world.logIn(browser, void (await newRegulator(world)))],
    ['a logout', (browser) => browser.follow(`${world.webUrl}/logout`, { form: {} })],
    ['15 minutes', () => world.clock.advance(15 * MINUTE)],
    ['the loss of its cookie', (browser) => browser.jar.clear()],
  ])('a page left open is of no use after %s', async (_name, meanwhile) => {
    const { browser, page, acceptances } = await atTerms();
    await meanwhile(browser);
    expect(outcomeOf(await browser.follow(page.url))).toBe('login-expired');
    expect(outcomeOf(await browser.submit(page, ACCEPT))).toBe('login-expired');
    expect(await acceptances()).toEqual([]);
  });

  test('a form that another site could write accepts nothing', async () => {
    const { browser, page, acceptances } = await atTerms();
    expect(outcomeOf(await browser.follow(`${world.webUrl}/terms`, { form: ACCEPT }))).toBe('login-expired');
    expect((await browser.submit(page, { decision: 'maybe' })).status).toBe(400);
    expect(await acceptances()).toEqual([]);
    expect(outcomeOf(await browser.submit(page, ACCEPT))).toBe('in');
  });

  test('a new version is asked for, and declining it ends the session', async () => {
    const { browser, page } = await atTerms();
    const { body: identity } = await world.redeem(await browser.submit(page, ACCEPT));
    const again = await browser.follow(await world.callbackUrl(browser), onNewer);
    expect(isTermsPage(again)).toBe(true);
    expect(outcomeOf(await browser.submit(again, DECLINE))).toBe('terms-declined');
    expect([await world.isIn(browser), await world.endOf(identity)]).toEqual([false, 'terms-declined']);
  });

  test('a version that changes while the page is open is shown before it is accepted', async () => {
    const { browser, page, acceptances } = await atTerms();
    const { url } = await browser.submit(page, ACCEPT, { ...onNewer, stopAt: () => true });
    expect(await acceptances()).toEqual([]);
    const shown = await browser.request(url, onNewer);
    expect(shown.text).toContain('version &#60;v2&#62; &#38; &#34;more&#34;');
    expect(outcomeOf(await browser.submit(shown, ACCEPT, onNewer))).toBe('in');
    expect(await acceptances()).toMatchObject([{ data: { version: '<v2> & "more"' } }]);
  });

  test('a page left open while the terms are turned off leads to the app', async () => {
    const { browser, page } = await atTerms();
    const without = await world.replica({ app: { terms: false } });
    const via = without.addresses.web;
    expect((await browser.request(page.url, { via })).location).toContain('/login?provider=sas-integration');
    expect(outcomeOf(await browser.submit(page, ACCEPT, { via }))).toBe('in');
  });
});
