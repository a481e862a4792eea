import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { send } from '../../support/http.js';
import { APP, HELENE, newRegulator, outcomeOf, startLogins } from '../../support/login.js';

describe.each(databases)('on %s', async (database) => {
  const world = await startLogins({
    database,
    app: { terms: { version: '1', url: `${APP}/cgu` } },
    web: { trustedProxies: ['127.0.0.1'], rateLimit: 100_000 },
  });
  const { sas, webUrl } = world;

  test('logins, refusals, acceptances and logouts are events, with their cause and address', async () => {
    const { accountId, email, user } = await newRegulator(world);
    const browser = new Browser();
    const proxied = { headers: { 'x-forwarded-for': '198.51.100.1, 203.0.113.7' } };
    await browser.submit(await world.logIn(browser), { decision: 'accept' }, proxied);
    await browser.request(`${webUrl}/logout`, { form: {}, ...proxied });
    sas.user = { ...user, sub: 'another' };
    const { url } = await browser.follow(await world.callbackUrl(browser), proxied);

    const [address, provider] = ['203.0.113.7', 'sas-integration'];
    expect((await world.events()).filter((event) => event.accountId === accountId)).toMatchObject([
      { type: 'account.created' },
      { type: 'terms.accepted', data: { address, provider } },
      {
        type: 'login.succeeded',
        data: { address, provider, person: email, method: 'psc', role: 'sas-regulator' },
      },
      { type: 'session.ended', data: { address, provider, reason: 'logout' } },
      {
        type: 'login.refused',
        reference: new URL(url).searchParams.get('sas_ref'),
        data: {
          address,
          provider,
          person: email,
          code: 'subject-mismatch',
          reason: expect.stringMatching(/pinned/),
        },
      },
    ]);
    expect(url).toMatch(/^https:\/\/app\.editor\.example\/login\?sas_error=subject-mismatch&sas_ref=\w{12}$/);
  });

  test('pages are French, escaped, uncached and under a strict policy, and cookies are out of reach', async () => {
    const { user, update } = await newRegulator(world);
    await update({ email: "o'brien&co@samu.example" });
    sas.user = { ...user, preferred_username: "o'brien&co@samu.example" };
    const browser = new Browser();
    const start = await browser.request(world.loginUrl());
    const terms = await browser.follow(start.location);
    expect(terms.text).toContain('o&#39;brien&#38;co@samu.example');
    for (const { text, headers } of [
      terms,
      await browser.request(`${webUrl}/logout`),
      await browser.request(`${webUrl}/none`),
    ]) {
      expect(text).toContain('<html lang="fr">');
      expect(headers).toMatchObject({
        'cache-control': 'no-store',
        'content-security-policy': expect.stringMatching(
          /^default-src 'none'; style-src 'sha256-.*frame-ancestors 'none'/,
        ),
        'referrer-policy': 'same-origin',
        'x-content-type-options': 'nosniff',
      });
    }
    const accepted = await browser.submit(terms, { decision: 'accept' });
    for (const { headers } of [start, accepted]) {
      expect(headers['set-cookie']).toEqual([
        expect.stringMatching(/^__Host-sas-[\w-]+=[\da-f]{64}; Path=\/; HttpOnly; Secure; SameSite=Lax$/),
      ]);
    }
  });

  test('no secret reaches the logs or is readable in the database, and no email is logged', async () => {
    const secrets = [];
    sas.alter('token', ({ body }) => secrets.push(body.access_token, ...body.id_token.split('.').slice(1)));
    sas.user = HELENE;
    const browser = new Browser();
    const dumps = [];
    const dump = async () => {
      const tables = ['account', 'event', 'loginAttempt', 'session', 'ticket', 'signingKey', 'setting'];
      dumps.push(await world.store.read((db) => Promise.all(tables.map((table) => db[table].findMany()))));
    };
    const callback = await world.callbackUrl(browser);
    await dump();
    const terms = await browser.follow(callback);
    await dump();
    const end = await browser.submit(terms, { decision: 'accept' });
    await dump();
    await world.redeem(end);
    secrets.push((await world.auth(browser)).headers['x-sas-identity']);
    await browser.follow(callback);
    sas.user = { sub: 'stranger', preferred_username: 'stranger@samu.example' };
    expect(outcomeOf(await world.logIn())).toBe('not-provisioned');
    await dump();

    // The state, nonce, terms token, ticket and both cookies.
    const randoms = new Set(
      [...browser.history, end.url, browser.cookies(webUrl)].join(' ').match(/[\da-f]{64}/g),
    );
    expect(randoms.size).toBe(6);
    secrets.push(...randoms, new URL(callback).searchParams.get('code'), 'a client secret');
    const [logs, stored] = [world.logs.join(''), JSON.stringify(dumps)];
    expect(logs).toContain('/sas/callback');
    expect(secrets.filter((secret) => logs.includes(secret) || stored.includes(secret))).toEqual([]);
    expect(logs).not.toMatch(/samu\.example|Martin|sub-helene/);
    expect(stored).not.toMatch(/slot=42|\\"d\\":/);
  });

  test('no request gives a 500', async () => {
    const browser = new Browser();
    const odd = fc.constantFrom(
      '',
      '%',
      '%00',
      '%ff',
      '%ED%A0%80',
      'sas',
      'accept',
      '__proto__',
      '//',
      'e30.e30.',
      'a'.repeat(5000),
    );
    const value = fc.oneof(odd, fc.string({ unit: 'binary' }).map(encodeURIComponent));
    const names =
      'origin provider return_to state code iss error login version decision logout_token redirect';
    const pairs = fc
      .array(fc.tuple(fc.constantFrom(...names.split(' ')), value), { maxLength: 3 })
      .map((list) => list.map((pair) => pair.join('=')).join('&'));
    const header = fc.oneof(
      fc.string(),
      fc.constantFrom(
        'fe80::1%eth0',
        '::ffff:1.2.3.4',
        '[::1]:80',
        '/é?origin=sas',
        '__Host-sas-browser-a=%',
      ),
    );
    const request = fc.record({
      route: fc.constantFrom(
        'GET /login',
        'GET /callback',
        'GET /terms',
        'POST /terms',
        'GET /auth',
        'POST /logout',
        'POST /backchannel-logout',
        'PUT /login',
        'GET /%',
      ),
      query: pairs,
      body: fc.oneof(pairs, fc.json(), fc.constant('{"logout_token":{},"decision":["accept"]}')),
      type: fc.constantFrom(
        'application/x-www-form-urlencoded',
        'application/json',
        'text/plain',
        'multipart/form-data',
        ';',
      ),
      headers: fc.dictionary(
        fc.constantFrom('cookie', 'origin', 'x-forwarded-for', 'x-forwarded-uri'),
        header,
        { maxKeys: 2 },
      ),
      live: fc.boolean(),
    });
    await fc.assert(
      fc.asyncProperty(request, async ({ route, query, body, type, headers, live }) => {
        const [method, path] = route.split(' ');
        const begun =
          live && path === '/callback' && new URL((await browser.request(world.loginUrl())).location);
        const state = begun ? `state=${begun.searchParams.get('state')}&` : '';
        const { status } = await send(world.addresses.web, `/sas${path}?${state}${query}`, {
          method,
          headers: { cookie: browser.cookies(webUrl), accept: 'text/html', 'content-type': type, ...headers },
          body: method === 'GET' ? undefined : body,
        });
        expect(status).toBeLessThan(500);
      }),
      { seed: 7, numRuns: 250 },
    );
  });
});

describe('behind one address', async () => {
  const world = await startLogins({ web: { rateLimit: 3, trustedProxies: ['127.0.0.2'] } });
  const from = (localAddress, client) => ({ localAddress, headers: { 'x-forwarded-for': client } });
  async function statuses(...visits) {
    const answers = [];
    for (const visit of visits) answers.push((await new Browser().request(world.loginUrl(), visit)).status);
    return answers;
  }

  test('logins are limited, while the session check and logout go on', async () => {
    const { browser } = await world.enter();
    expect(await statuses({}, {})).toEqual([303, 429]);
    const { text, headers } = await new Browser().request(world.loginUrl());
    expect(text).toContain('Trop de demandes');
    expect(Number(headers['retry-after'])).toBeGreaterThan(0);
    for (let n = 0; n < 5; n++) expect(await world.isIn(browser)).toBe(true);
    expect((await browser.request(`${world.webUrl}/backchannel-logout`, { form: {} })).status).toBe(400);
    await browser.request(`${world.webUrl}/logout`, { form: {} });
    expect(await world.isIn(browser)).toBe(false);
  });

  test('X-Forwarded-For counts only from a trusted proxy', async () => {
    const clients = [1, 2, 3, 4].map((n) => `203.0.113.${n}`);
    expect(await statuses(...clients.map((client) => from('127.0.0.2', client)))).toEqual([
      303, 303, 303, 303,
    ]);
    expect(await statuses(...clients.map((client) => from('127.0.0.3', client)))).toEqual([
      303, 303, 303, 429,
    ]);
    await new Browser().request(`${world.webUrl}/callback`, from('127.0.0.4', clients[0]));
    expect((await world.events('login.refused')).at(-1).data.address).toBe('127.0.0.4');
  });

  test("strangers' refusals cannot flood the events, nor hide a regulator's", async () => {
    const open = await world.replica({ web: { rateLimit: 1000 } });
    const [via, before] = [open.addresses.web, (await world.events('login.refused')).length];
    for (let n = 0; n < 205; n++) await send(via, '/sas/callback');
    expect(await world.events('login.refused')).toHaveLength(before + 200);

    const browser = new Browser();
    world.sas.user = { sub: 'stranger', preferred_username: 'stranger@samu.example' };
    const { url } = await browser.follow(world.loginUrl(), {
      via,
      stopAt: (next) => next.includes('/callback?'),
    });
    expect(await world.causeOf(await browser.follow(url, { via }))).toMatch(/no account/);
  });
});
