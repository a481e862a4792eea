import { readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../../src/platform/clock.js';
import { createLogger } from '../../../src/platform/log.js';
import { Outbound } from '../../../src/platform/outbound/client.js';
import { createPki, issueCrl } from '../../../src/platform/pki/development.js';
import { Trust } from '../../../src/platform/pki/trust.js';
import { issueClient, presenting, replaceFile } from '../../support/certificates.js';
import { pki, startTestGateway } from '../../support/gateway.js';
import { expectOutcome } from '../../support/outcomes.js';
import { later, movableClock, scratchFolder, serve } from '../../support/scratch.js';

const other = await issueClient();
const crl = (revoked, dates = {}) => issueCrl(pki.intermediate, revoked, dates);
const at = (offset) => new Date(Date.now() + offset);

/** A CA's web server. `answer` is the bytes to serve, or a function of the response. */
async function publisher(answer) {
  const site = { answer, requests: 0 };
  const server = createServer((_, response) => {
    site.requests++;
    if (typeof site.answer === 'function') site.answer(response);
    else response.end(site.answer);
  });
  return Object.assign(site, { url: `http://127.0.0.1:${await serve(server)}/ca.crl` });
}

/** A Trust with no background job, so that the test decides when it is maintained. */
async function loadTrust(sources, { folder = scratchFolder(), ...settings } = {}) {
  const [clock, logs, ca] = [movableClock(), [], join(folder, 'ca.pem')];
  writeFileSync(ca, pki.root.cert + pki.intermediate.cert);
  const trust = new Trust(
    {
      ca: [ca],
      crl: sources,
      staleCrl: 'warn',
      crlRefreshMinutes: 60,
      crlCache: join(folder, 'crl'),
      ...settings,
    },
    clock,
    createLogger('info', { write: (line) => logs.push(line) }),
  );
  later(() => trust.stop());
  await trust.load();
  function verdict({ certificate } = pki.client) {
    try {
      trust.verify(trust.examine(certificate.toString('base64')));
      return 'trusted';
    } catch ({ code }) {
      return code;
    }
  }
  const after = (ms) => (clock.advance(ms), trust.maintain());
  return { folder, logs, verdict, after };
}

function fileOf(bytes) {
  const path = join(scratchFolder(), 'ca.crl');
  writeFileSync(path, bytes);
  return path;
}

test('a CRL URL is fetched at start, then on its schedule', async () => {
  const site = await publisher(await crl([other]));
  const { verdict, after } = await loadTrust([site.url]);
  expect([verdict(), verdict(other)]).toEqual(['trusted', 'certificate-revoked']);
  site.answer = await crl([pki.client]);
  await after(55 * MINUTE);
  expect([site.requests, verdict()]).toEqual([1, 'trusted']);
  await after(5 * MINUTE);
  expect([site.requests, verdict(), verdict(other)]).toEqual([2, 'certificate-revoked', 'trusted']);
});

test.each([
  ['an HTML page', '<html><body>Maintenance</body></html>', /HTML page/],
  ['an error', (response) => response.writeHead(503).end(), /answered 503/],
  ['nothing', (response) => response.destroy(), /fetch failed/],
  ['half a CRL', (await crl([])).subarray(0, 150), /cut short/],
  ['an older CRL', await crl([], { thisUpdate: at(-DAY) }), /older/],
  ["a look-alike CA's CRL", await issueCrl((await createPki('ec')).intermediate, []), /not signed/],
  ["another trusted CA's CRL", await issueCrl(pki.root, [], { thisUpdate: at(HOUR) }), /no longer that of/],
])('a URL that answers with %s keeps the last good CRL, across a restart too', async (_, answer, cause) => {
  const site = await publisher(await crl([pki.client]));
  const first = await loadTrust([site.url]);
  site.answer = answer;
  await first.after(HOUR);
  expect(first.verdict()).toBe('certificate-revoked');
  expect(first.logs.join('')).toMatch(cause);

  const restarted = await loadTrust([site.url], { folder: first.folder });
  expect([site.requests, restarted.verdict()]).toEqual([2, 'certificate-revoked']);
  await restarted.after(0);
  expect([site.requests, restarted.verdict()]).toEqual([3, 'certificate-revoked']);

  // After a failure, the next try is a minute later.
  site.answer = await crl([]);
  await restarted.after(MINUTE);
  expect(restarted.verdict()).toBe('trusted');
});

test('a damaged cache is fetched again, and a cache that cannot be written loses no CRL', async () => {
  const site = await publisher(await crl([pki.client]));
  const { folder } = await loadTrust([site.url]);
  const [cached] = readdirSync(join(folder, 'crl'));
  writeFileSync(join(folder, 'crl', cached), 'damaged');
  expect((await loadTrust([site.url], { folder })).verdict()).toBe('certificate-revoked');

  const uncached = await loadTrust([site.url], { crlCache: join(fileOf(''), 'under-a-file') });
  expect(uncached.verdict()).toBe('certificate-revoked');
  expect(uncached.logs.join('')).toContain('could not be cached');
});

test.each([
  ['warn', 'trusted'],
  ['refuse', 'crl-stale'],
])(
  'with staleCrl: %s, a stale CRL still revokes, is logged hourly, and others are %s',
  async (staleCrl, expected) => {
    const { verdict, after, logs } = await loadTrust([fileOf(await crl([other], { nextUpdate: at(DAY) }))], {
      staleCrl,
    });
    await after(0);
    expect([verdict(), logs.length]).toEqual(['trusted', 0]);
    for (const step of [DAY + MINUTE, MINUTE, HOUR]) await after(step);
    expect([verdict(), verdict(other)]).toEqual([expected, 'certificate-revoked']);
    expect(logs).toEqual(Array(2).fill(expect.stringContaining('a CRL is stale')));
  },
);

test.each([
  ['warn', 'trusted'],
  ['refuse', 'crl-stale'],
])('with staleCrl: %s, certificates are %s until a URL has answered once', async (staleCrl, expected) => {
  const site = await publisher('<html>');
  const { verdict, after } = await loadTrust([site.url], { staleCrl });
  expect(verdict()).toBe(expected);
  site.answer = await crl([]);
  await after(MINUTE);
  expect(verdict()).toBe('trusted');
});

test('with staleCrl: refuse, a current CRL is enough beside a stale copy, and a CA may have none', async () => {
  const stale = fileOf(await crl([], { thisUpdate: at(-2 * DAY), nextUpdate: at(-DAY) }));
  const { url } = await publisher(await crl([]));
  for (const sources of [[stale, url], []]) {
    expect((await loadTrust(sources, { staleCrl: 'refuse' })).verdict()).toBe('trusted');
  }
});

test('a broken CRL file, or a CA file that holds no CA, stops the start with its cause', async () => {
  await expect(loadTrust([fileOf('<html>')])).rejects.toThrow(/ca\.crl cannot be used: it is an HTML page/);
  await expect(loadTrust([], { ca: [fileOf(pki.client.cert)] })).rejects.toThrow(/is not a CA/);
});

test('a start that fails abandons its downloads, which would keep the process alive', async () => {
  const site = await publisher(() => undefined);
  const calls = vi.spyOn(Outbound.prototype, 'request');
  const closings = vi.spyOn(Outbound.prototype, 'close');
  const trust = { crl: [site.url, fileOf('<html>')] };
  await expect(startTestGateway({ fhir: { trust } })).rejects.toThrow('an HTML page');
  expect(closings.mock.contexts).toContainEqual(expect.objectContaining({ name: 'fhir.trust.crl' }));
  await expect.poll(() => calls.mock.settledResults).toMatchObject([{ type: 'rejected' }]);
});

test('a running gateway follows its CRL URL, on schedule and on reload', async () => {
  const site = await publisher(await crl([], { nextUpdate: at(DAY) }));
  const { fhir, clock, reload } = await startTestGateway({
    fhir: { trust: { crl: [site.url], staleCrl: 'refuse' } },
  });
  clock.advance(2 * DAY);
  expectOutcome(await fhir('/metadata'), 'crl-stale');
  site.answer = await crl([]);
  await expect
    .poll(async () => (clock.advance(HOUR), (await fhir('/metadata')).status), { interval: 200 })
    .toBe(200);
  site.answer = await crl([pki.client]);
  await reload();
  expectOutcome(await fhir('/metadata'), 'certificate-revoked');
});

test('a download that hangs in a reload holds back neither files nor shutdown', async () => {
  const site = await publisher(await issueCrl(pki.root, []));
  const gateway = await startTestGateway({ fhir: { trust: { crl: [site.url, 'certs/ca.crl'] } } });
  const file = join(gateway.folder, 'certs/ca.crl');
  const statusOf = async (issued) => (await gateway.fhir('/metadata', presenting(issued))).status;
  let hanging;
  site.answer = (response) => (hanging = response);

  replaceFile(file, await crl([other]));
  const reloading = gateway.reload();
  await expect.poll(() => hanging).toBeDefined();
  expect(await statusOf(other)).toBe(403);
  replaceFile(file, await crl([pki.client]));
  await expect.poll(() => statusOf(pki.client)).toBe(403);
  expect(hanging.destroyed).toBe(false);

  await Promise.all([gateway.close(), reloading]);
  expect(gateway.logs.join('')).not.toContain('download failed');
});
