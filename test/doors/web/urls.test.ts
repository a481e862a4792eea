import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Browser } from '../../support/browser.js';
import { APP, outcomeOf, SLOT, startLogins } from '../../support/login.js';

// Nothing is sent to these hosts: only the gateway's answer is read.
const world = await startLogins({ app: { handoffUrl: `${APP}/sas-login?lang=fr%20FR` } });
const first = async (query) => ({ url: (await new Browser().request(world.loginUrl(query))).location });
const landing = async (query) => (await world.enter(query)).identity;

test.each([
  'https://evil.example/',
  '//evil.example',
  '///evil.example',
  '/\\evil.example',
  '\\\\evil.example',
  '\\/evil.example',
  ' //evil.example',
  '/\t/evil.example',
  '/\n/evil.example',
  '\0//evil.example',
  'https:\\\\evil.example',
  'https:///evil.example',
  'http:evil.example',
  'HTTPS://EVIL.EXAMPLE',
  'https://app.editor.example.evil.example/',
  'https://app.editor.example@evil.example/',
  'https://app.editor.example:443@evil.example/',
  'https://app.editor.example%2f@evil.example/',
  'https://app.editor.example%2eevil.example/',
  'https://app.editor.example。evil.example/',
  'https://evil.example\\@app.editor.example/',
  'https://evil.example#@app.editor.example/',
  'https://evil.example?https://app.editor.example/',
  'https://evilapp.editor.example/',
  'https://www.app.editor.example/',
  'https://editor.example/',
  'https://app.editor.example./',
  'https://аpp.editor.example/',
  'https://app.editor.example:8443/',
  'https://user:password@app.editor.example/',
  'http://app.editor.example/',
  'wss://app.editor.example/',
  'blob:https://app.editor.example/id',
  'view-source:https://app.editor.example/',
  'javascript:alert(1)',
  'JaVaScRiPt://app.editor.example/%0aalert(1)',
  'data:text/html,hello',
  'https://',
  'https://[/',
  '/agenda\r\nSet-Cookie: a=b',
])('a foreign return URL is refused: %j', async (url) => {
  expect(outcomeOf(await first({ origin: 'sas', return_to: url }))).toBe('return-url-refused');
});

test('a second return_to, and an oversized return_to or state, are refused', async () => {
  for (const rest of [
    `return_to=/a&return_to=/b`,
    `return_to=/${'a'.repeat(4096)}`,
    `state=${'a'.repeat(513)}`,
  ])
    expect(outcomeOf(await first(`origin=sas&${rest}`))).toBe('return-url-refused');
});

test.each([
  ['/agenda?origin=sas', '/agenda'],
  ['/agenda?origin=sas-integration&slot=1', '/agenda?slot=1'],
  ['/agenda?a=1&origin=sas&b=2&origin=sas#row-3', '/agenda?a=1&b=2#row-3'],
  ['/agenda?%6Frigin=sas%2Dintegration&a', '/agenda?a'],
  [
    '/a%2Fb?q=a+b%20c%2B&e=&f&g=%E9&g=%zz&&l[]=1,2;3&origin=sas',
    '/a%2Fb?q=a+b%20c%2B&e=&f&g=%E9&g=%zz&&l[]=1,2;3',
  ],
  ['/agenda??a=1&origin=sas', '/agenda??a=1'],
  ['/agenda?origin=paris&origin=sas&x_origin=sas', '/agenda?origin=paris&x_origin=sas'],
  ['/agenda?next=%2Fb%3Forigin%3Dsas&origin=sas', '/agenda?next=%2Fb%3Forigin%3Dsas'],
  ['/créneau?nom=Lœuf&origin=sas', '/cr%C3%A9neau?nom=L%C5%93uf'],
  ['HTTPS://APP.editor.example:443/agenda?origin=sas', '/agenda'],
  ['/.//evil.example?origin=sas', '//evil.example'],
])('return_to is kept whole but for its origin: %s', async (given, kept) => {
  expect((await landing({ return_to: given })).returnTo).toBe(APP + kept);
});

test('any parameters come back as they were written', async () => {
  const pair = fc.tuple(fc.string({ unit: 'grapheme' }), fc.string({ unit: 'binary' }));
  await fc.assert(
    fc.asyncProperty(fc.array(pair, { minLength: 1, maxLength: 4 }), fc.string(), async (pairs, state) => {
      const url = `${APP}/agenda?${new URLSearchParams(pairs)}`;
      const identity = await landing({ return_to: `${url}&origin=sas`, state });
      expect(identity).toMatchObject({ returnTo: url, state: state || null });
    }),
    { seed: 3, numRuns: 12 },
  );
});

test("with no return_to, a login ends at app.baseUrl, and the hand-off's own query stays", async () => {
  const end = await world.logIn(undefined, { origin: 'sas', return_to: '' });
  expect(end.url).toMatch(/\/sas-login\?lang=fr%20FR&ticket=[\da-f]{64}$/);
  expect((await world.redeem(end)).body).toMatchObject({ returnTo: `${APP}/`, state: null });
});

test.each([
  '',
  `return_to=${encodeURIComponent(SLOT)}`,
  'origin=sas-prod',
  'origin=constructor',
  'origin=sas-integration&origin=sas-prod',
  'provider=psc',
  'provider=__proto__',
])('a login that names no one configured provider is refused: ?%s', async (query) => {
  expect(outcomeOf(await first(query))).toBe('unknown-origin');
});
