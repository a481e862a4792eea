import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DAY, HOUR } from '../../src/platform/clock.js';
import { catalogue } from '../../src/platform/errors.js';
import { Metrics } from '../../src/platform/metrics.js';
import { packagePath } from '../../src/platform/package.js';
import { issueCrl } from '../../src/platform/pki/development.js';
import { Browser } from '../support/browser.js';
import { pki, startTestGateway } from '../support/gateway.js';
import { startLogins } from '../support/login.js';
import { AGENDA } from '../support/oidc.js';
import { scrape, failingReceiver } from '../support/operations.js';
import { practitioner } from '../support/practitioners.js';

const read = (path) => readFileSync(packagePath(path), 'utf8');
const valueOf = (samples, pattern) => Object.entries(samples).find(([name]) => pattern.test(name))?.[1];

test('outcomes, latency, backlog and expiry are measured, and name nobody', async () => {
  const { config: webhook } = await failingReceiver();
  const gateway = await startTestGateway({ app: { webhook } });
  const { id } = (await gateway.put(practitioner())).body;
  await gateway.put(practitioner({ family: '' }));
  await gateway.put(practitioner({ given: '' }));
  await gateway.fhir(`/Practitioner/${id}`);
  const nextUpdate = new Date(Math.floor(Date.now() / 1000) * 1000 + DAY);
  writeFileSync(join(gateway.folder, 'certs/ca.crl'), await issueCrl(pki.intermediate, [], { nextUpdate }));
  writeFileSync(join(gateway.folder, 'certs/server.key'), 'broken');
  await gateway.reload();
  await expect.poll(async () => valueOf(await scrape(gateway), /outcome="failed"/)).toBeGreaterThan(0);
  gateway.clock.advance(HOUR);

  const samples = await scrape(gateway);
  const route = 'listener="fhir",route="/fhir/Practitioner"';
  expect(samples).toMatchObject({
    [`sas_gateway_requests_total{${route},status="201",code="ok"}`]: 1,
    [`sas_gateway_requests_total{${route},status="400",code="field-missing"}`]: 2,
    [`sas_gateway_request_duration_seconds_count{${route}}`]: 3,
    'sas_gateway_webhook_attempts_total{outcome="delivered"}': 0,
    sas_gateway_webhook_backlog: 1,
    sas_gateway_database_up: 1,
    sas_gateway_reload_failures: 1,
  });
  expect(samples.sas_gateway_webhook_backlog_age_seconds).toBeGreaterThanOrEqual(3600);
  expect(valueOf(samples, /expiry.*key="fhir.tls"/) * 1000).toBe(pki.server.certificate.notAfter.getTime());
  expect(valueOf(samples, /crl_next_update/) * 1000).toBe(nextUpdate.getTime());
  expect(Object.keys(samples).join()).not.toMatch(new RegExp(`${id}|810000000001|samu`));
});

test('each metric that an alert or the manual names is exposed', async () => {
  const { config: webhook } = await failingReceiver();
  const clientCertificate = { cert: 'certs/client.pem', key: 'certs/client.key' };
  const clients = [{ ...AGENDA, backchannelLogoutUri: webhook.url }];
  const gateway = await startLogins({
    app: { webhook, slots: webhook, oidc: { clients } },
    sas: { 'sas-integration': { appointments: { url: 'https://localhost:1/fhir', clientCertificate } } },
  });
  const named = `${read('examples/alerts.yml')} ${read('docs/operations.md')}`.match(/sas_gateway_\w+/g);
  const exposed = (await gateway.api('/metrics')).text;
  for (const name of new Set(named)) expect(exposed).toMatch(new RegExp(`\\b${name}\\b`));
});

test('each code that an alert looks for is in the catalogue', () => {
  const patterns = [...read('examples/alerts.yml').matchAll(/code=~?"([^"]+)"/g)].flatMap(([, pattern]) =>
    pattern.replace(/(\w+-)\((.*)\)/, (_, prefix, names) => names.replace(/\w+/g, `${prefix}$&`)).split('|'),
  );
  expect(patterns).toContain('certificate-revoked');
  for (const pattern of patterns)
    expect(Object.keys(catalogue)).toContainEqual(expect.stringMatching(`^${pattern}$`));
});

test('a gauge that cannot be read is left out, and hides no other', async () => {
  const metrics = new Metrics();
  metrics.gauge('broken', 'Throws.', [], () => JSON.parse(''));
  metrics.gauge('sound', 'Answers.', [], () => [[{}, 7]]);
  const text = await metrics.render();
  expect(text).toContain('\nsas_gateway_sound 7');
  expect(text).not.toContain('\nsas_gateway_broken');
});

test('a session check from memory gives the same answer as the first, and is counted once', async () => {
  const now = Date.now();
  const world = await startLogins({ clock: () => now });
  const browser = new Browser();
  await world.logIn(browser);
  const answers = [];
  for (let n = 0; n < 5; n++) answers.push(await world.auth(browser));
  for (const { status, headers } of answers) {
    expect([status, { ...headers, date: '' }]).toEqual([200, { ...answers[0].headers, date: '' }]);
  }

  await scrape(world);
  const samples = await scrape(world);
  const route = 'listener="web",route="/sas/auth"';
  expect(samples[`sas_gateway_requests_total{${route},status="200",code="ok"}`]).toBe(5);
  expect(samples[`sas_gateway_request_duration_seconds_count{${route}}`]).toBeLessThan(5);
});
