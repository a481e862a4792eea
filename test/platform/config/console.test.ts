import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { contentSecurityPolicy, failurePage, logoutPage, termsPage } from '../../../src/doors/web/pages.js';
import { parseConfig } from '../../../src/platform/config/load.js';
import { merge, prepareGateway } from '../../support/gateway.js';

const { folder, document } = await prepareGateway();
const parse = (extra) => parseConfig(merge(document, extra), { directory: folder, env: {} });
const SVG = '\ufeff<?xml version="1.0"?>\n<svg\nxmlns="http://www.w3.org/2000/svg"/>';
for (const [name, text] of Object.entries({
  'logo.svg': SVG,
  'empty.png': '',
  'big.svg': SVG.padEnd(110_000),
}))
  writeFileSync(join(folder, name), text);

test.each([
  [{ console: { listen: '10.0.0.5:9091' } }, 'console.baseUrl'],
  [{ console: { baseUrl: 'http://support.editor.example' } }, 'console.baseUrl'],
  ...[
    { baseUrl: 'https://a.example' },
    { loginUrl: 'https://a.example/login' },
    { handoffUrl: 'https://a.example/sas' },
    { origins: ['not a URL', 'https://A.example:443'] },
  ].map((app) => [{ console: { baseUrl: 'https://a.example/console' }, app }, 'origin of its own']),
  [{ console: {}, api: { listen: '127.0.0.1:9091' } }, 'taken by another listener'],
  [{ console: { login: { provider: 'sas-integration', subjects: ['a'] } } }, 'The SAS cannot be one'],
  [{ console: { login: { provider: 'staff' } } }, 'must list someone'],
  [{ app: { branding: { logo: 'empty.png' } } }, 'its format is another'],
  [{ app: { branding: { logo: 'big.svg' } } }, 'it has 108 KiB'],
  [{ app: { branding: { logo: 'absent.svg' } } }, 'app.branding.logo'],
  [{ app: { branding: { support: { url: 'javascript:alert(1)' } } } }, 'app.branding.support.url'],
])('%j is refused', (extra, cause) => {
  expect(() => parse(extra)).toThrow(cause);
});

test("the console may have a host beside the customers', under their *", () => {
  const extra = {
    console: { baseUrl: 'https://support.a.example' },
    app: { origins: ['https://*.a.example'] },
  };
  expect(parse(extra).console.baseUrl).toBe('https://support.a.example');
});

test("each of the regulator's pages takes the name, logo and contact, as text", () => {
  const support = { phone: '+33 (0)1 99 00 12 34', email: 'aide?x@editor.example' };
  const { app } = parse({ app: { branding: { name: '<b>Agenda', logo: 'logo.svg', support } } });
  const terms = { version: '1', url: '/' };
  for (const page of [
    termsPage('/', terms, 'a', app),
    logoutPage('/', '/', app),
    failurePage(500, 'r', '/', app),
  ]) {
    expect(page).toMatch(
      /src="data:image\/svg\+xml;base64,[^]*&#60;b&#62;Agenda[^]*"tel:\+33199001234"[^]*"mailto:aide%3Fx@/,
    );
    expect(page).not.toContain('<b>');
  }
  const [plain, branded] = [undefined, app].map((given) =>
    contentSecurityPolicy('https://a.example', given).split('; '),
  );
  expect(branded.filter((rule) => !plain.includes(rule))).toEqual(['img-src data:']);
});
