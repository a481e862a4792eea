import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../src/platform/package.js';
import { Browser } from '../support/browser.js';
import { startProgram, wordsOf } from '../support/demo.js';
import { exampleWith } from '../support/examples.js';
import { API_TOKEN } from '../support/gateway.js';
import { newWebUrl, startLogins } from '../support/login.js';
import { practitioner } from '../support/practitioners.js';
import { CLIENT } from '../support/provider.js';
import { freePort } from '../support/scratch.js';

/** The example files that tests run: here, in editor-app.test.ts, and in test/system. */
const TESTED = [
  'editor-app/app.js',
  'editor-app/booking.js',
  'editor-app/sas.js',
  'editor-app/sas-gateway.yaml',
  'editor-app/sessions.js',
  'forward-auth/app.js',
  'forward-auth/Caddyfile',
  'forward-auth/nginx.conf',
  'forward-auth/sas-gateway.yaml',
  'python/app.py',
];

const unindented = (text) => `\n${text.trim().replace(/^[ \t]+/gm, '')}\n`;

function untestedBlocks(markdown) {
  const files = TESTED.map((path) => unindented(exampleWith(path, {})));
  const fencedOrIndented = /^ *(`{3,}|~{3,}).*\n([^]*?)^ *\1|\n\n((?: {4}.*\n)+)/gm;
  const blocks = [...markdown.matchAll(fencedOrIndented)].map((match) => match[2] ?? match[3]);
  return blocks.filter((block) => !files.some((file) => file.includes(unindented(block))));
}

test('every block of the guide is an excerpt of an example that tests run, and a new one would not pass', () => {
  const guide = readFileSync(packagePath('docs/integration.md'), 'utf8');
  expect(untestedBlocks(guide)).toEqual([]);
  for (const block of ['```js\nlogIn();\n```', '    logIn();']) {
    expect(untestedBlocks(`${guide}\n${block}\n`)).toEqual([expect.stringContaining('logIn();')]);
  }
});

test("the ticket hand-off's configuration gives the example app its logins and its webhooks", async () => {
  const [PORT, webUrl] = [await freePort(), await newWebUrl()];
  const [appUrl, secret] = [`http://localhost:${PORT}`, `whsec_${'C'.repeat(32)}`];
  const keys = exampleWith('editor-app/sas-gateway.yaml', {
    'baseUrl: https://rdv.editor.example/sas': `baseUrl: ${webUrl}`,
    'https://rdv.editor.example': appUrl,
    '127.0.0.1:8080': new URL(webUrl).host,
    '${SAS_WEBHOOK_SECRET}': secret,
    '${SAS_CLIENT_SECRET}': CLIENT.clientSecret,
  });
  const world = await startLogins({ webUrl, ...parse(keys) });
  await startProgram(process.execPath, [packagePath('examples/editor-app/server.js')], 'Listening', {
    env: {
      PORT,
      SAS_WEB_URL: webUrl,
      SAS_API_URL: world.addresses.api,
      SAS_API_TOKEN: API_TOKEN,
      SAS_WEBHOOK_SECRET: secret,
    },
  });

  const browser = new Browser();
  const terms = await browser.follow(`${appUrl}/agenda?slot=42&origin=sas`);
  const agenda = await browser.submit(terms, { decision: 'accept' });
  expect(wordsOf(agenda)).toMatch(/Hélène Martin.*Régulateur SAS/);
  await world.put(practitioner({ family: 'Durand' }));
  await expect.poll(async () => wordsOf(await browser.request(agenda.url))).toContain('Hélène Durand');
});
