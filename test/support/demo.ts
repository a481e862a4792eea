import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { parse } from 'yaml';
import { packagePath } from '../../src/platform/package.js';
import { CLI } from './cli.js';
import { send } from './http.js';
import { freePort, later } from './scratch.js';

/** A program, once it has printed `ready`, until the test ends. `output()` is all that it has printed. */
export async function startProgram(command, args, ready, { env = {}, cwd = undefined } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  const exited = once(child, 'close');
  const stop = async (signal = 'SIGTERM') => {
    child.kill(signal);
    return (await exited)[0];
  };
  later(() => stop());
  let output = '';
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text) => {
        output += text;
        if (output.includes(ready)) resolve();
      });
    }
    exited.then(() => reject(new Error(`${command} stopped:\n${output}`)), reject);
  });
  return { stop, output: () => output };
}

/** A page's words, without its markup. */
export const wordsOf = ({ text }) =>
  unescape(text.replace(/<[^>]*>/g, ' '))
    .replace(/&nbsp;/g, ' ')
    .replace(/\s+/g, ' ');

const unescape = (text) => text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));

export const linksOf = ({ text }) => [...text.matchAll(/href="([^"]*)"/g)].map(([, href]) => unescape(href));

export const slotLinksOf = (page) => linksOf(page).filter((link) => link.includes('origin='));

/** Where a click on a slot must land. */
export const withoutOrigin = (slot) => slot.replace('&origin=sas-integration', '');

/** The headers with which the gateway would send `body` to an app. */
export const signed = (secret, body, time = new Date()) => ({
  'webhook-id': 'evt_test',
  'webhook-timestamp': Math.floor(time / 1000),
  'webhook-signature': new Webhook(secret).sign('evt_test', time, body),
});

/** The fields of the sandbox's form, for someone whom no other test uses. */
export function somebody(fields = {}) {
  const number = randomInt(1e9, 1e10);
  return {
    givenName: 'Zoé',
    familyName: `Essai-${number}`,
    email: `zoe.${number}@samu.example`,
    nationalId: `89${number}`,
    ...fields,
  };
}

/** `sas-gateway demo`, as users run it. */
export async function startDemo(args = ['--port', '0'], options = {}) {
  const program = await startProgram(process.execPath, [CLI, 'demo', ...args], 'Ctrl-C', options);
  const url = /Open the sandbox: (\S+)/.exec(program.output())[1];
  const folder = /--cacert '?(.*)\/certs\/ca\.pem/.exec(program.output())[1];
  const config = parse(readFileSync(join(folder, 'sas-gateway.yaml'), 'utf8'));
  const headers = { authorization: `Bearer ${config.api.token}` };
  const api = (path) => send(`http://${config.api.listen}`, path, { headers });
  const account = async ({ email }) => (await api(`/accounts?email=${email}`)).body.items[0];
  const post = (path, form = {}, more = {}) =>
    send(url, path, {
      method: 'POST',
      headers: { 'content-type': 'application/x-www-form-urlencoded', ...more },
      body: String(new URLSearchParams(form)),
    });
  /** The first slot of each agenda that the sandbox's search finds now. */
  const search = async () =>
    (await send(url, '/')).text.split('class="slots"').flatMap((text) => slotLinksOf({ text }).slice(0, 1));
  const slots = await search();
  return {
    ...program,
    ...{ url, folder, config, api, account, post, search, slots },
    appUrl: config.app.baseUrl,
    webUrl: config.web.baseUrl,
    /** Creates a regulator with the sandbox's form, and gives the account. */
    async create(fields = {}) {
      const person = somebody(fields);
      await post('/regulators', person);
      return account(person);
    },
    sitDown: (browser, { id }, method = 'psc') =>
      browser.follow(`${url}/login`, { form: { regulator: id, method } }),
    /** Clicks the first slot, and accepts the terms if they are shown. */
    async clickSlot(browser, options = {}) {
      const page = await browser.follow(slots[0], options);
      return page.url.includes('/terms?') ? browser.submit(page, { decision: 'accept' }, options) : page;
    },
  };
}

/** The demo pointed at an example that runs alone, with the variables that the demo printed. */
export async function startDemoWith(command, example, args = []) {
  const PORT = await freePort();
  const demo = await startDemo(['--port', '0', '--app', `http://localhost:${PORT}/agenda`, ...args]);
  const env = Object.fromEntries(
    [...demo.output().matchAll(/export (\w+)=(\S+)/g)].map((pair) => pair.slice(1)),
  );
  const app = await startProgram(command, [packagePath(example)], 'Listening', { env: { ...env, PORT } });
  // The first search found no app.
  demo.slots.splice(0, Infinity, ...(await demo.search()));
  return { ...demo, app, env };
}
