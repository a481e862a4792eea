import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { describe, expect, test } from 'vitest';
import { Browser } from '../../support/browser.js';
import { somebody, startDemo, withoutOrigin, wordsOf } from '../../support/demo.js';
import { send } from '../../support/http.js';
import { NATIONAL, practitioner, TECHNICAL } from '../../support/practitioners.js';

const demo = await startDemo();
const home = async () => wordsOf(await send(demo.url, '/'));
const [ca, cert, key] = ['ca.pem', 'client.pem', 'client.key'].map((name) =>
  readFileSync(join(demo.folder, 'certs', name)),
);

describe('provisioning', () => {
  test('a regulator is created, given a national id, edited, withdrawn and restored on one account', async () => {
    const person = somebody();
    const { id, technicalId, nationalId } = await demo.create({ ...person, nationalId: '' });
    expect(nationalId).toBeNull();
    expect(await home()).toContain(`201 Création · Zoé ${person.familyName} Requête du SAS POST https://`);
    expect(await home()).toContain(`location: ${demo.config.fhir.baseUrl}/Practitioner/${id}`);

    await demo.post(`/regulators/${id}`, person);
    expect(await home()).toContain(`?identifier=${TECHNICAL}%7C${technicalId}`);
    await demo.post(`/regulators/${id}`, { ...person, givenName: 'Zélie' });
    expect(await home()).toContain(`?identifier=${NATIONAL}%7C${person.nationalId}`);
    await demo.post(`/regulators/${id}/withdraw`);
    expect(await demo.account(person)).toMatchObject({ ...person, id, givenName: 'Zélie', active: false });
    await demo.post(`/regulators/${id}/restore`);
    expect(await demo.account(person)).toMatchObject({ id, technicalId, active: true, version: 5 });
  });

  test('clearing the national id keeps the account', async () => {
    const account = await demo.create();
    await demo.post(`/regulators/${account.id}`, { ...account, nationalId: ' ' });
    expect(await demo.account(account)).toMatchObject({ id: account.id, nationalId: null });
  });

  test.each([
    [{ email: 'maelle.kerouan@samu.example' }, 'email-in-use'],
    [{ nationalId: '899700000011' }, 'identifier-in-use'],
    [{ givenName: '' }, 'field-missing'],
  ])("a refusal of %o shows the gateway's answer, and keeps what was typed", async (fields, code) => {
    const person = somebody(fields);
    const page = await demo.post('/regulators', person);
    expect(page.status).toBe(422);
    expect(wordsOf(page)).toContain(`"code": "${code}"`);
    expect(page.text).toContain(`value="${person.familyName}"`);
  });

  test('an account that was sent from elsewhere is listed', async () => {
    const body = practitioner({ family: 'Venue-Par-Curl' });
    await send(demo.config.fhir.baseUrl, '/fhir/Practitioner', { method: 'POST', body, ca, cert, key });
    expect(await home()).toContain('Hélène Venue-Par-Curl Actif');
  });

  test('a name with markup stays text, here and in the example app', async () => {
    const familyName = '"><img src=x>';
    const account = await demo.create({ familyName });
    const browser = new Browser();
    for (const page of [await demo.sitDown(browser, account), await demo.clickSlot(browser)]) {
      expect(page.text).not.toContain('<img');
      expect(wordsOf(page)).toContain(familyName);
    }
  });
});

describe('the providers', () => {
  test.each([
    ['psc', { idp_connect: 'psc' }],
    ['password', {}],
  ])("the SAS's ID token for a %s login has the specification's claims", async (method, more) => {
    const { issuer, clientId, clientSecret } = demo.config.sas['sas-integration'].login;
    const [account, browser] = [await demo.create(), new Browser()];
    await demo.sitDown(browser, account, method);
    const client = { client_id: clientId, redirect_uri: `${demo.webUrl}/callback` };
    const query = new URLSearchParams({ ...client, response_type: 'code', scope: 'openid interop_editor' });
    const { url } = await browser.follow(`${issuer}/protocol/openid-connect/auth?${query}`, {
      stopAt: (next) => next.startsWith(demo.webUrl),
    });
    const { body } = await demo.post('/realms/sas/protocol/openid-connect/token', {
      ...client,
      client_secret: clientSecret,
      grant_type: 'authorization_code',
      code: new URL(url).searchParams.get('code'),
    });
    const keys = (await send(demo.url, '/realms/sas/protocol/openid-connect/certs')).body;
    const { payload } = await jwtVerify(body.id_token, createLocalJWKSet(keys));
    expect(payload).toEqual({
      ...{ iss: issuer, aud: clientId, azp: clientId, sub: account.id, typ: 'ID', acr: '1' },
      ...{ iat: expect.any(Number), exp: payload.iat + 300, auth_time: expect.any(Number) },
      ...{ jti: expect.any(String), session_state: expect.any(String) },
      ...{ email_verified: false, preferred_username: account.email, ...more },
    });
  });

  test('a slot clicked with nobody at the desk asks who is there, then goes on', async () => {
    const [account, browser] = [await demo.create(), new Browser()];
    const question = await demo.clickSlot(browser);
    expect(wordsOf(question)).toContain('Connexion au SAS simulé');
    const terms = await browser.follow(question.url, { form: { regulator: account.id, method: 'password' } });
    const agenda = await browser.submit(terms, { decision: 'accept' });
    expect(agenda.url).toBe(withoutOrigin(demo.slots[0]));
    expect(wordsOf(agenda)).toContain('Par le SAS (mot de passe)');
  });

  test('someone whom the SAS never sent is refused, and is offered once only after being sent', async () => {
    const browser = new Browser();
    await demo.sitDown(browser, { id: 'stranger' });
    expect((await demo.clickSlot(browser)).url).toContain('sas_error=not-provisioned');
    expect(await home()).toContain('compte non transmis');
    await demo.sitDown(browser, await demo.create({ email: 'camille.nouvel@samu.example' }));
    expect(await home()).not.toContain('compte non transmis');
    expect(wordsOf(await demo.clickSlot(browser))).toContain('Régulateur SAS');
  });

  test("Pro Santé Connect's token endpoint answers a client certificate, and nothing less", async () => {
    const { origin, pathname } = new URL(demo.config.providers.psc.endpoints.token);
    const answer = await send(origin, pathname, { method: 'POST', ca, cert, key });
    expect(answer.body.error).toBe('invalid_request');
    await expect(send(origin, pathname, { method: 'POST', ca })).rejects.toThrow();
    expect((await demo.post(pathname)).status).toBe(404);
  });
});

describe('guards', () => {
  test('every page says that it is a sandbox, failures included', async () => {
    const expected = {
      '/': 200,
      '/regulators': 200,
      '/regulators/nobody': 404,
      '/nowhere': 404,
      '/login/psc/none': 200,
      '/realms/sas/protocol/openid-connect/auth?client_id=other': 400,
    };
    for (const [path, status] of Object.entries(expected)) {
      const page = await send(demo.url, path, { headers: { accept: 'text/html' } });
      expect([path, page.status]).toEqual([path, status]);
      expect(wordsOf(page)).toContain('Ce n’est ni le SAS ni Pro Santé Connect');
    }
  });

  test('a bookmarked login page and an incomplete form get a 400', async () => {
    const browser = new Browser();
    await demo.sitDown(browser, await demo.create());
    expect((await browser.request(`${demo.url}/login/sas/old`)).status).toBe(400);
    expect((await demo.post('/regulators', { givenName: 'Seule' })).status).toBe(400);
  });

  test.each([demo.url, demo.appUrl].map((url, index) => [['sandbox', 'example app'][index], url]))(
    'the %s refuses a foreign Host',
    async (_name, url) => {
      const host = `rebound.example:${new URL(url).port}`;
      expect((await send(url, '/', { headers: { host } })).status).toBe(403);
    },
  );

  test('the other spelling of loopback leads to the sandbox', async () => {
    const host = `localhost:${new URL(demo.url).port}`;
    const { headers } = await send(demo.url, '/regulators', { headers: { host } });
    expect(headers.location).toBe(`${demo.url}/regulators`);
  });

  test.each([{ origin: 'https://other.example' }, { origin: 'null' }, { 'sec-fetch-site': 'same-site' }])(
    'a post with %o is refused, and creates nobody',
    async (headers) => {
      const person = somebody();
      expect((await demo.post('/regulators', person, headers)).status).toBe(403);
      expect(await demo.account(person)).toBeUndefined();
    },
  );
});
