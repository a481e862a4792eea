import { decodeJwt } from 'jose';
import { describe, expect, test } from 'vitest';
import { createClient, createIdentityVerifier } from '../../../src/client/index.js';
import { MINUTE } from '../../../src/platform/clock.js';
import { Browser } from '../../support/browser.js';
import { databases } from '../../support/databases.js';
import { API_TOKEN, merge } from '../../support/gateway.js';
import { newRegulator, startLogins } from '../../support/login.js';

// Nothing is sent to these hosts: a desk plays their proxy, and goes straight to the gateway.
const [A, B, C] = ['https://a.rdv.example', 'https://b.rdv.example', 'https://agenda.clinic.example'];
const refusal = (origin, code) => expect.stringContaining(`${origin}/login?sas_error=${code}&`);

async function start(overrides = {}, home = A) {
  const keys = {
    web: { listen: '127.0.0.1:0', trustedProxies: ['127.0.0.1'] },
    app: { baseUrl: A, loginUrl: `${A}/login`, handoffUrl: undefined, origins: ['https://*.rdv.example', C] },
  };
  const world = await startLogins({ webUrl: `${home}/sas`, ...merge(keys, overrides) });
  class Desk extends Browser {
    request(url, options = {}) {
      if (url.startsWith(world.sas.issuer)) return super.request(url, options);
      const headers = { 'x-forwarded-host': new URL(url).host, ...options.headers };
      return super.request(url, { ...options, headers, via: world.addresses.web });
    }
    /** Follows redirects to a page, to the app, or up to a route of the gateway's. */
    async go(url, { until = '\n', ...first } = {}) {
      for (let hops = 0; /\/(realms\/)?sas\//.test(new URL(url).pathname) && !url.includes(until); hops++) {
        if (hops === 20) throw new Error('A redirect loop.');
        const answer = await this.request(url, hops === 0 || first.keep ? first : {});
        if (!answer.location) return answer;
        [url, first.keep] = [answer.location, answer.status === 307];
      }
      return { url };
    }
    auth = (origin, headers = {}) => this.request(`${origin}/sas/auth`, { headers });
    async click(origin, options = {}) {
      const { headers } = await this.auth(origin, { 'x-forwarded-uri': '/agenda?slot=1&origin=sas' });
      return this.go(headers['x-sas-login'], options);
    }
    /** Asked twice, so that the answer from memory is read too. */
    async reach() {
      const open = [];
      for (const origin of [A, B, C]) {
        const statuses = [(await this.auth(origin)).status, (await this.auth(origin)).status];
        if (statuses.includes(200)) open.push(origin);
      }
      return open;
    }
    identityAt = async (origin) => decodeJwt((await this.auth(origin)).headers['x-sas-identity']);
    async tour() {
      for (const origin of [B, A, C]) await this.click(origin);
      expect(await this.reach()).toEqual([A, B, C]);
      return this;
    }
  }
  return { world, Desk };
}

describe.each(databases)('forward-auth, on %s', async (database) => {
  const { world, Desk } = await start({ database });

  test('a slot link ends on its own host, and opens that host alone', async () => {
    const desk = new Desk();
    expect([(await desk.click(B)).url, await desk.reach()]).toEqual([`${B}/agenda?slot=1`, [B]]);
    const identities = await Promise.all([A, B, C].map((await desk.tour()).identityAt));
    expect(identities.map(({ aud, appOrigin }) => [aud, appOrigin])).toEqual(
      [A, B, C].map((origin) => [A, origin]),
    );
    expect(new Set(identities.map(({ sessionId }) => sessionId)).size).toBe(1);
  });

  test("no host accepts another's cookie, and the client refuses another's identity", async () => {
    const desk = await new Desk().tour();
    for (const from of [A, B, C])
      for (const to of [A, B, C, 'https://x.y.rdv.example'])
        expect((await desk.auth(to, { cookie: desk.cookies(from) })).status).toBe(from === to ? 200 : 401);
    const jwksUrl = `${world.addresses.web}/sas/jwks.json`;
    const verify = createIdentityVerifier({ issuer: world.webUrl, audience: A, jwksUrl });
    const token = (await desk.auth(B)).headers['x-sas-identity'];
    expect((await verify(token, { appOrigin: B })).appOrigin).toBe(B);
    await expect(verify(token, { appOrigin: A })).rejects.toThrow(`made for ${B}`);
  });

  test('a step works once, on its host, in its browser, and is no ticket', async () => {
    const [desk, other] = [new Desk(), await new Desk().tour()];
    const { url } = await desk.click(B, { until: '/enter' });
    const cookie = desk.cookies(B);
    for (const wrong of [A, C])
      expect((await desk.go(url.replace(B, wrong), { headers: { cookie } })).url).toEqual(
        refusal(wrong, 'login-expired'),
      );
    for (const thief of [new Desk(), other])
      expect((await thief.go(url)).url).toEqual(refusal(B, 'login-expired'));
    expect((await world.redeem({ url: url.replace('step=', 'ticket=') })).status).toBe(404);
    expect(await desk.reach()).toEqual([]);

    expect([(await desk.go(url)).url, await desk.reach()]).toEqual([`${B}/agenda?slot=1`, [B]]);
    expect((await new Desk().request(url, { headers: { cookie } })).headers['set-cookie']).toBeUndefined();
  });

  test('a browser that dropped the answer to its step, and asks again, reaches the slot', async () => {
    const desk = new Desk();
    const { url } = await desk.click(B, { until: '/enter' });
    await new Desk().request(url, { headers: { cookie: desk.cookies(B) } });
    expect([(await desk.go(url)).url, await desk.reach()]).toEqual([`${B}/agenda?slot=1`, [B]]);
    expect((await desk.request(url)).location).toBe(`${B}/agenda?slot=1`);
  });

  test("a login that someone else's browser bound leaves no step to steal", async () => {
    const [planter, victim] = [new Desk(), new Desk()];
    const { url: planted } = await planter.click(B, { until: 'binding=' });
    expect((await victim.go(planted)).url).toEqual(refusal(B, 'login-expired'));
    await planter.go(victim.history.find((url) => url.startsWith(`${B}/sas/enter`)));
    expect(await planter.reach()).toEqual([]);
  });

  test("a login asked of the gateway's host, or of a third, ends on return_to's", async () => {
    for (const from of [A, C]) {
      const desk = new Desk();
      const { url } = await desk.go(`${from}/sas/login?origin=sas&return_to=${B}/x`);
      expect([url, await desk.reach()]).toEqual([`${B}/x`, [B]]);
    }
  });

  test.each([A, B, C])('a logout on %s ends the session on every host', async (origin) => {
    const desk = await new Desk().tour();
    const page = await desk.go(`${origin}/sas/logout`);
    expect(page.text).toContain(`action="${origin}/sas/logout`);
    const { url } = await desk.go(`${origin}/sas/logout`, { form: {}, headers: { origin } });
    expect([url, await desk.reach()]).toEqual([`${origin}/login`, []]);
  });

  test('so does one on a host that the session never reached', async () => {
    const desk = new Desk();
    await desk.click(B);
    const { url } = await desk.go(`${C}/sas/logout`, { form: {}, headers: { origin: C } });
    expect([url, await desk.reach()]).toEqual([`${C}/login`, []]);
  });

  test('a withdrawal ends them all, and its refusal lands on the host that was asked', async () => {
    const [regulator, desk] = [await newRegulator(world), await new Desk().tour()];
    await regulator.update({ active: false });
    expect([await desk.reach(), (await desk.click(C)).url]).toEqual([[], refusal(C, 'account-inactive')]);
    expect((await desk.go(`${A}/sas/callback?state=long-gone`)).url).toEqual(refusal(C, 'login-expired'));
    expect((await desk.auth(B, { accept: 'text/html' })).headers['x-sas-login']).toBe(`${B}/login`);
  });

  test('a newcomer, even a refused one, displaces the last person on every host', async () => {
    await newRegulator(world);
    const desk = await new Desk().tour();
    const { accountId } = await newRegulator(world);
    await desk.click(C);
    expect([await desk.reach(), (await desk.identityAt(C)).sub]).toEqual([[C], accountId]);
    // Even once the cookies of the gateway's host are lost.
    for (const [key, { host }] of desk.jar) if (A.endsWith(host)) desk.jar.delete(key);
    world.sas.user = { sub: 'stranger', preferred_username: 'stranger@samu.example' };
    expect([(await desk.click(C)).url, await desk.reach()]).toEqual([refusal(C, 'not-provisioned'), []]);
  });

  test.each([
    'rdv.example.evil.test',
    'x.y.rdv.example',
    'rdv.example',
    'b.rdv.example:8443',
    'brdv.example',
  ])('%s is refused by name', async (host) => {
    const end = await new Desk().click(`https://${host}`);
    expect(end.url).toEqual(refusal(A, 'return-url-refused'));
    expect(await world.causeOf(end)).toContain(`https://${host},`);
  });

  test('X-Forwarded-Host counts from a trusted proxy only, and its absence is named, with no loop', async () => {
    const slot = { localAddress: '127.0.0.2', headers: { 'x-forwarded-uri': '/x?origin=sas' } };
    const { headers } = await new Desk().request(`${B}/sas/auth`, slot);
    expect(new URL(headers['x-sas-login']).searchParams.get('return_to')).toBe(`${A}/x?origin=sas`);
    const desk = new Desk();
    const request = desk.request.bind(desk);
    desk.request = (url) => request(url, { localAddress: '127.0.0.2' });
    expect(await world.causeOf(await desk.go(`${B}/sas/login?origin=sas&return_to=${B}`))).toMatch(
      /X-Forwarded-Host/,
    );
  });

  test('a step lasts a minute', async () => {
    await newRegulator(world);
    const desk = new Desk();
    const { url } = await desk.click(B, { until: '/enter' });
    world.clock.advance(MINUTE);
    expect((await desk.go(url)).url).toEqual(refusal(B, 'login-expired'));
  });
});

test('the gateway may have a host of its own, which shows the terms', async () => {
  const { Desk } = await start(
    { app: { terms: { version: '1', url: `${A}/cgu` } } },
    'https://login.editor.example',
  );
  const desk = new Desk();
  const terms = await desk.click(A);
  expect((await desk.go(terms.url, { form: { decision: 'accept' } })).url).toBe(`${A}/agenda?slot=1`);
  expect(await desk.reach()).toEqual([A]);
});

test("without app.origins, another host's slot link is refused by name, and another port's is not", async () => {
  const { world, Desk } = await start({ app: { origins: undefined } });
  const desk = new Desk();
  expect(await world.causeOf(await desk.click(B))).toContain(B);
  expect((await desk.click(`${A}:8443`)).url).toBe(`${A}/agenda?slot=1`);
  expect(await desk.identityAt(A)).not.toHaveProperty('appOrigin');
});

describe('without app.origins, X-Forwarded-Host', async () => {
  const { Desk } = await start({ app: { origins: undefined } });
  async function landing(host, desk = new Desk()) {
    const { headers } = await desk.auth(A, { 'x-forwarded-host': host, 'x-forwarded-uri': '/x?origin=sas' });
    return new URL(new URL(headers['x-sas-login']).searchParams.get('return_to')).origin;
  }

  test.each([
    'app:3000',
    '_',
    'localhost:8080',
    '10.0.0.7:8080',
    '[fd00::7]',
    'gateway.sas.svc',
    'gateway.sas.svc.cluster.local:8080',
    'ip-10-0-0-7.eu-west-3.compute.internal',
    'unix:/run/app.sock',
    'A.rdv.example.',
    'a.rdv.example, origin.editor.example',
    'edge.editor.example,a.rdv.example:443',
  ])('may be %s', async (host) => expect(await landing(host)).toBe(A));

  test("still names a customer's host behind an internal one, or in the app's internal domain", async () => {
    expect(await landing('b.rdv.example, ingress.internal')).toBe(B);
    const own = 'https://a.rdv.internal';
    const inside = await start({ app: { origins: undefined, baseUrl: own, loginUrl: `${own}/login` } }, own);
    expect(await landing('b.rdv.internal', new inside.Desk())).toBe('https://b.rdv.internal');
  });
});

test("a ticket goes to its own host, names it, and is refused as another's", async () => {
  const { world, Desk } = await start({ app: { handoffUrl: `${A}/sas-login?lang=fr` } });
  const [desk, client] = [new Desk(), createClient({ url: world.addresses.api, token: API_TOKEN })];
  for (const link of [`${A}/sas/login?return_to=${B}/x`, `${B}/sas/login?return_to=/x`]) {
    const { url } = await desk.go(`${link}&origin=sas&state=mine`);
    const [place, ticket] = url.split('&ticket=');
    expect(place).toBe(`${B}/sas-login?lang=fr`);
    await expect(client.redeemTicket(ticket, { appOrigin: A })).rejects.toMatchObject({
      code: 'ticket-invalid',
    });
    const identity = await client.redeemTicket(ticket, { appOrigin: B });
    expect(identity).toMatchObject({ appOrigin: B, returnTo: `${B}/x`, state: 'mine' });
    expect((await desk.go(`${B}/sas/logout`, { form: {}, headers: { origin: B } })).url).toBe(`${B}/login`);
    expect(await client.getSession(identity.sessionId)).toBeNull();
  }
});
