import { beforeAll, expect, test } from 'vitest';
import { Browser } from '../../support/browser.js';
import { APP, newRegulator, newWebUrl } from '../../support/login.js';
import { AGENDA, startOidc } from '../../support/oidc.js';

const BYE = { post_logout_redirect_uri: `${APP}/bye`, state: 'a b' };
const logoutUrl = ({ client }, parameters) => `${client.issuer}/logout?${new URLSearchParams(parameters)}`;

let world;
beforeAll(async () => {
  world = await startOidc({ clients: [AGENDA, { ...AGENDA, clientId: 'billing' }] });
});

test("a hint ends its session with no page, even by another site's POST, which has no cookie", async () => {
  const { tokens, claims } = await world.client.logIn();
  const form = { ...BYE, id_token_hint: tokens.id_token };
  const end = await new Browser().follow(`${world.client.issuer}/logout`, { form });
  expect(end.url).toBe(`${APP}/bye?state=a+b`);
  expect(await world.endOf(claims)).toBe('logout');
  expect((await world.client.userinfo(tokens.access_token)).status).toBe(401);
});

test("the last user's hint does not log out the one who now has the desk", async () => {
  const { tokens, browser } = await world.client.logIn();
  await newRegulator(world);
  const { claims } = await world.client.logIn({}, browser);
  expect((await browser.follow(logoutUrl(world, { ...BYE, id_token_hint: tokens.id_token }))).url).toMatch(
    '/bye',
  );
  expect(await world.endOf(claims)).toBeUndefined();
});

test('with no hint, or one that is not ours, the user is asked, and only our own form counts', async () => {
  const { tokens, browser, claims } = await world.client.logIn();
  const altered = tokens.id_token.replace(/\.[^.]{4}([^.]*)$/, '.AAAA$1');
  expect((await browser.follow(logoutUrl(world, { ...BYE, id_token_hint: altered }))).text).toContain(
    'Voulez-vous',
  );
  const page = await browser.follow(logoutUrl(world, { ...BYE, client_id: 'agenda' }));
  await browser.submit(page, {}, { headers: { origin: 'https://elsewhere.example' } });
  expect(await world.endOf(claims)).toBeUndefined();
  expect((await browser.submit(page)).url).toBe(`${APP}/bye?state=a+b`);
  expect(await world.endOf(claims)).toBe('logout');
});

test('with no address to go to and no login page, a logout ends on a page that says so', async () => {
  const { tokens, browser } = await world.client.logIn();
  expect((await browser.follow(logoutUrl(world, { id_token_hint: tokens.id_token }))).text).toContain(
    'Session fermée',
  );
});

test.each([
  [{ post_logout_redirect_uri: 'https://elsewhere.example/' }, 'is not registered'],
  [{ ...BYE, client_id: 'billing' }, 'another client'],
  [{ ...BYE, id_token_hint: '' }, 'needs id_token_hint or client_id'],
])('%j is refused, and ends nothing', async (parameters, cause) => {
  const { tokens, browser, claims } = await world.client.logIn();
  const page = await browser.request(logoutUrl(world, { id_token_hint: tokens.id_token, ...parameters }));
  expect(page).toMatchObject({ status: 400, text: expect.stringContaining(cause) });
  expect(await world.endOf(claims)).toBeUndefined();
});

test("with logoutAtProvider, the browser passes by the provider's logout, then reaches the client", async () => {
  const webUrl = await newWebUrl();
  const provider = { client: { post_logout_redirect_uris: [`${webUrl}/oidc/logged-out`] } };
  const own = await startOidc({ webUrl, provider, login: { logoutAtProvider: true } });
  const { tokens, browser } = await own.client.logIn();
  const page = await browser.follow(logoutUrl(own, { ...BYE, id_token_hint: tokens.id_token }));
  expect(page.url).toMatch(`${own.sas.issuer}/protocol/openid-connect/logout?`);
  expect((await browser.submit(page, { logout: 'yes' })).url).toBe(`${APP}/bye?state=a+b`);

  // The client's own server has the hint, and no right to the provider's ID token.
  const second = await own.client.logIn();
  const called = await new Browser().request(
    logoutUrl(own, { ...BYE, id_token_hint: second.tokens.id_token }),
  );
  expect(called.headers.location).toBe(`${APP}/bye?state=a+b`);
  expect(await own.endOf(second.claims)).toBe('logout');

  // A form comes back as a GET, which has the cookie.
  const third = await own.client.logIn();
  const form = { ...BYE, id_token_hint: third.tokens.id_token };
  const posted = await new Browser().request(`${own.client.issuer}/logout`, { form });
  expect((await third.browser.follow(posted.headers.location)).url).toMatch(`${own.sas.issuer}/protocol/`);
  expect(await own.endOf(third.claims)).toBe('logout');
});
