// A failure here means that an upgrade would lose or refuse what users' databases hold. Answers may gain fields.
import { createLocalJWKSet, jwtVerify } from 'jose';
import { describe, expect, test } from 'vitest';
import { Browser } from '../support/browser.js';
import { databases } from '../support/databases.js';
import { merge, startTestGateway } from '../support/gateway.js';
import { send } from '../support/http.js';
import { HELENE, loginConfig, newWebUrl, outcomeOf, SLOT } from '../support/login.js';
import { practitioner } from '../support/practitioners.js';
import { startProvider } from '../support/provider.js';
import { webhookReceiver } from '../support/webhook-receiver.js';
import { releasedStore } from './store.js';

describe.each(databases)('a released store on %s', (kind) => {
  async function upgrade({ today = false, webhook = undefined } = {}) {
    const { database, secret, clock, answers, keys } = await releasedStore(kind);
    const webUrl = await newWebUrl();
    const sas = await startProvider({ webUrl });
    const app = { terms: answers.terms, ...(webhook && { webhook }) };
    const gateway = await startTestGateway(
      merge(loginConfig(webUrl, sas), { database, secret, app, ...(!today && { clock }) }),
    );
    const web = (path, headers = {}) => send(gateway.addresses.web, `/sas${path}`, { headers });
    return { ...gateway, answers, keys, sas, webUrl, web };
  }

  test('gives the same accounts and events', async () => {
    const { api, answers } = await upgrade();
    expect((await api('/accounts')).body.items).toMatchObject(answers.accounts);
    const { items } = (await api('/events')).body;
    expect(items.slice(0, answers.events.length)).toMatchObject(answers.events);
  });

  test('gives the same FHIR history, and none for the erased account', async () => {
    const { fhir, answers } = await upgrade({ today: true });
    for (const { id } of answers.accounts) {
      expect((await fhir(`/Practitioner/${id}/_history`)).body).toMatchObject(answers.history[id]);
    }
    expect((await fhir(`/Practitioner/${answers.erasedId}/_history`)).status).toBe(404);
  });

  test('lets the SAS update an old account, at its next version', async () => {
    const { put, answers } = await upgrade({ today: true });
    const { id, version } = answers.accounts.find(({ email }) => email === HELENE.preferred_username);
    const { body } = await put(practitioner({ family: 'Après' }));
    expect(body).toMatchObject({ id, meta: { versionId: String(version + 1) } });
  });

  test('refuses another subject, and admits the pinned one with no terms page', async () => {
    const { sas, webUrl } = await upgrade({ today: true });
    const query = new URLSearchParams({ origin: 'sas-integration', return_to: SLOT });
    const logIn = async (user) => {
      sas.user = user;
      return outcomeOf(await new Browser().follow(`${webUrl}/login?${query}`));
    };
    expect(await logIn({ ...HELENE, sub: 'someone-else' })).toBe('subject-mismatch');
    expect(await logIn(HELENE)).toBe('in');
  });

  test('publishes both signing keys', async () => {
    const { web, keys } = await upgrade();
    const published = (await web('/jwks.json')).body.keys;
    expect(published).toEqual(expect.arrayContaining(keys.map((key) => expect.objectContaining(key))));
  });

  test('keeps the live session, whose identity an old key signs', async () => {
    const { web, api, answers, keys, clock } = await upgrade();
    const { status, headers } = await web('/auth', { cookie: answers.cookie });
    expect(status).toBe(200);
    const { payload } = await jwtVerify(headers['x-sas-identity'], createLocalJWKSet({ keys }), {
      currentDate: new Date(clock()),
    });
    expect(payload).toMatchObject(answers.claims);
    expect((await api(`/sessions/${answers.identity.sessionId}`)).body).toMatchObject(answers.identity);
  });

  test("sends the undelivered webhooks and no others, in each account's order", async () => {
    const receiver = await (await webhookReceiver()).start();
    const { answers, clock } = await upgrade({ webhook: receiver.config });
    clock.advance(60_000);
    await expect.poll(() => receiver.accepted.length).toBeGreaterThanOrEqual(answers.webhooks.length);
    const accountOf = ({ body: { data } }) => data.accountId ?? data.id;
    const byAccount = (messages) => messages.toSorted((a, b) => accountOf(a).localeCompare(accountOf(b)));
    const received = receiver.accepted.map(({ id, raw }) => ({ id, body: JSON.parse(raw.body) }));
    expect(byAccount(received)).toMatchObject(byAccount(answers.webhooks));
  });

  test('numbers new events after the old', async () => {
    const { api, answers } = await upgrade();
    await api(`/sessions/${answers.identity.sessionId}`, { method: 'DELETE' });
    const { items } = (await api(`/events?type=session.ended&after=${answers.events.at(-1).id}`)).body;
    expect(items).toMatchObject([{ data: { sessionId: answers.identity.sessionId } }]);
  });
});
