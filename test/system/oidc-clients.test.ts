// Two clients that we did not write, each set up as examples/oidc says.
import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../src/platform/package.js';
import { Browser } from '../support/browser.js';
import { startDaemon } from '../support/daemon.js';
import { exampleWith } from '../support/examples.js';
import { merge } from '../support/gateway.js';
import { newRegulator, newWebUrl, startLogins } from '../support/login.js';
import { OIDC_ALONE } from '../support/oidc.js';
import { CLIENT } from '../support/provider.js';
import { freePort, scratchFolder } from '../support/scratch.js';

const [webUrl, apachePort, flaskPort] = [await newWebUrl(), await freePort(), await freePort()];
const [apache, flask] = [`http://localhost:${apachePort}`, `http://localhost:${flaskPort}`];
const urls = { 'https://login.editor.example/sas': webUrl, 'https://rdv.editor.example': apache };
const secrets = {
  AGENDA_SECRET: 'c2VjcmV0+c2VjcmV0/c2VjcmV0==',
  PLANNING_SECRET: 'cGxhbm5pbmc+c2VjcmV0/c2Vj==',
};

const keys = exampleWith('oidc/sas-gateway.yaml', {
  ...urls,
  'https://planning.editor.example': flask,
  '127.0.0.1:8080': new URL(webUrl).host,
  '${SAS_CLIENT_SECRET}': CLIENT.clientSecret,
  '${AGENDA_SECRET}': secrets.AGENDA_SECRET,
  '${PLANNING_SECRET}': secrets.PLANNING_SECRET,
});
const world = await startLogins({ webUrl, ...merge({ app: OIDC_ALONE }, parse(keys)) });

const MODULES = ['mpm_event', 'authn_core', 'authz_core', 'authz_user', 'auth_openidc', 'rewrite', 'headers'];
const folder = scratchFolder();
const files = {
  agenda: 'agenda',
  login: 'login',
  'sas.conf': exampleWith('oidc/apache.conf', urls),
  'httpd.conf': `${MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
${process.getuid() === 0 ? 'User www-data\nGroup www-data' : ''}
ServerName localhost
Listen 127.0.0.1:${apachePort}
DefaultRuntimeDir "${folder}"
PidFile httpd.pid
ErrorLog log
DocumentRoot "${folder}"
Header set X-User "%{OIDC_CLAIM_sub}e %{OIDC_CLAIM_role}e"
Include sas.conf`,
};
for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text, { mode: 0o644 });
chmodSync(folder, 0o755);

// With -X it is one process, which leaves no worker behind when it is killed.
await startDaemon('apache2', ['-d', folder, '-f', 'httpd.conf', '-X'], {
  port: apachePort,
  env: { ...secrets, AGENDA_PASSPHRASE: 'for tests only' },
});
await startDaemon('/usr/bin/python3', ['-B', '-m', 'flask', '--app', 'app', 'run', '-p', String(flaskPort)], {
  port: flaskPort,
  cwd: packagePath('examples/oidc'),
  env: { ...secrets, SAS_ISSUER: `${webUrl}/oidc`, FLASK_SECRET: 'for tests only' },
});

/** mod_auth_openidc starts a login only for what asks for a page. */
class PageBrowser extends Browser {
  request(url, options = {}) {
    return super.request(url, { ...options, headers: { accept: 'text/html', ...options.headers } });
  }
}

const SLOT = '/agenda?slot=42&origin=sas-integration&from=2027-01-04T09%3A00';

async function clickSlot(app, browser) {
  const page = await browser.follow(app + SLOT);
  return page.url.startsWith(`${webUrl}/terms`) ? browser.submit(page, { decision: 'accept' }) : page;
}

const CLIENTS = [
  {
    name: 'mod_auth_openidc',
    app: apache,
    shows: ({ headers }, { accountId }) => headers['x-user'] === `${accountId} sas-regulator`,
    logOut: (browser) =>
      browser.follow(`${apache}/oidc/callback?logout=${encodeURIComponent(`${apache}/login`)}`),
  },
  {
    name: 'Authlib',
    app: flask,
    shows: ({ text }, { accountId }) => text.includes(`Bonjour Hélène ${accountId} (sas-regulator)`),
    logOut: (browser) => browser.follow(`${flask}/logout`, { form: {} }),
  },
];

describe.each(CLIENTS)('$name', ({ app, shows, logOut }) => {
  async function sitDown(browser = new PageBrowser()) {
    const regulator = await newRegulator(world);
    await regulator.update({ family: regulator.accountId });
    const page = await clickSlot(app, browser);
    const isIn = async () => shows(await browser.request(`${app}/agenda`), regulator);
    return { regulator, browser, page, isIn };
  }

  test('a regulator accepts the terms, lands on the slot, and is logged out by a withdrawal', async () => {
    const { regulator, page, isIn } = await sitDown();
    expect(page.url).toBe(`${app}/agenda?slot=42&from=2027-01-04T09%3A00`);
    expect(shows(page, regulator)).toBe(true);
    expect(await isIn()).toBe(true);
    await regulator.update({ active: false });
    await expect.poll(isIn, { timeout: 15_000 }).toBe(false);
  });

  test('the next regulator at the workstation is not taken for the last, whose logout spares them', async () => {
    const first = await sitDown();
    const second = await sitDown(first.browser);
    await expect.poll(() => world.store.read((db) => db.delivery.count()), { timeout: 15_000 }).toBe(0);
    expect([await first.isIn(), await second.isIn()]).toEqual([false, true]);
  });

  test("a refusal ends on the app's login page, with its code and reference", async () => {
    const regulator = await newRegulator(world);
    await regulator.update({ active: false });
    const end = await clickSlot(app, new PageBrowser());
    expect(end.url).toMatch(`${app}/login?sas_error=account-inactive&sas_ref=`);
    expect(await world.causeOf(end)).toContain('withdrawn');
  });

  test("the app's logout ends the gateway's session, with no page", async () => {
    const { regulator, browser, isIn } = await sitDown();
    expect((await logOut(browser)).url).toBe(`${app}/login`);
    expect(await isIn()).toBe(false);
    const { data } = (await world.events('session.ended')).at(-1);
    expect(data).toMatchObject({ accountId: regulator.accountId, reason: 'logout' });
  });
});
