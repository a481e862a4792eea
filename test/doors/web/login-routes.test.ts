import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { appLoginWarnings, mixUpWarnings } from '../../../src/platform/config/callbacks.js';
import { diagnose } from '../../../src/tools/doctor/doctor.js';
import { newWebUrl, outcomeOf, startLogins } from '../../support/login.js';
import { AGENDA, clientOf } from '../../support/oidc.js';
import { CLIENT, startProvider } from '../../support/provider.js';

const webUrl = await newWebUrl();
const school = Object.assign(await startProvider({ webUrl }), { user: { sub: 'pupil-1' } });
const plain = { preset: 'edulog', ...CLIENT, issuer: school.issuer, ca: 'certs/ca.pem' };
const world = await startLogins({
  webUrl,
  console: { listen: '127.0.0.1:0', login: { provider: 'staff', subjects: ['u-1'] } },
  app: { oidc: { clients: [{ ...AGENDA, provider: ['closed', 'relayed', 'open'] }] } },
  providers: {
    direct: plain,
    staff: plain,
    relayed: plain,
    open: { ...plain, appLogin: true },
    closed: { ...plain, appLogin: false },
  },
});

test.each(['direct', 'staff', 'relayed', 'open'])(
  '%s opens an app session, with no role',
  async (provider) => {
    expect((await world.enter({ provider })).identity).toMatchObject({ provider, role: null });
  },
);

test('with appLogin: false, /login refuses a provider, and its client still logs in', async () => {
  const end = await world.logIn(undefined, { provider: 'closed' });
  expect(outcomeOf(end)).toBe('unknown-origin');
  expect(await world.causeOf(end)).toBe('providers.closed.appLogin is false.');

  const { browser, claims } = await clientOf(world).logIn({ origin: 'closed' });
  expect([claims.provider, await world.isIn(browser)]).toEqual(['closed', false]);
});

test("start-up and doctor ask about the console's provider and a client's, until appLogin is set", async () => {
  const file = join(world.folder, 'sas-gateway.yaml');
  writeFileSync(file, JSON.stringify(world.document));
  const { findings } = await diagnose(file, Date.now(), true);
  const asked = [{ key: 'providers.staff' }, { key: 'providers.relayed' }];
  expect(findings.filter(({ text }) => text.includes('appLogin'))).toMatchObject(asked);
  const logged = world.logs.filter((line) => line.includes('appLogin')).map((line) => JSON.parse(line));
  expect(logged).toMatchObject(asked);
});

test('nothing is asked where there is no /login', () => {
  const { config } = world;
  expect(appLoginWarnings({ ...config, web: undefined })).toEqual([]);
  expect(appLoginWarnings({ ...config, app: { ...config.app, baseUrl: undefined } })).toEqual([]);
});

test('a provider for the console alone cannot mix up the callback that it never uses', () => {
  const { staff, closed } = world.config.providers;
  const providers = { staff: { ...staff, appLogin: false }, closed };
  expect(mixUpWarnings({ ...world.config, providers })).toMatchObject([{ key: 'providers.closed' }]);
});
