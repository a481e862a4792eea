import { expect, test } from 'vitest';
import { providersOf } from '../../../src/platform/config/providers.js';
import { checkProvider } from '../../../src/tools/doctor/providers.js';
import { startDirectLogins } from '../../support/direct-providers.js';
import { answering, CLIENT } from '../../support/provider.js';

const ODD = { clientId: 'my-app_1.fr:x', clientSecret: 'a-b_c.d~e f+g%h:i/j*=' };
const world = await startDirectLogins({
  edulog: {},
  oidc: { ...ODD, provider: { client: { client_id: ODD.clientId, client_secret: ODD.clientSecret } } },
});
async function check(name, changes = {}) {
  const settings = providersOf(world.config).find((provider) => provider.name === name);
  const { status, text } = (await checkProvider({ ...settings, ...changes }, Date.now(), false)).at(-1);
  return `${status} ${text}`;
}

test('client_secret_basic leaves unreserved characters as they are, and encodes the others', async () => {
  let sent;
  world.providers.oidc.alter('token', ({ headers }) => (sent = atob(headers.authorization.slice(6))));
  await world.enter({ provider: 'oidc' });
  expect(sent).toBe('my-app_1.fr%3Ax:a-b_c.d~e+f%2Bg%25h%3Ai%2Fj%2A%3D');
});

test("a server's certificate is no client certificate", async () => {
  const settings = providersOf(world.config).find(({ name }) => name === 'edulog');
  const clientCertificate = world.config.fhir.tls;
  expect(await checkProvider({ ...settings, clientCertificate }, Date.now(), true)).toContainEqual(
    expect.objectContaining({ status: 'failure', text: expect.stringContaining('client authentication') }),
  );
});

test('the probe is a whole token request', async () => {
  let sent;
  world.providers.edulog.alter('token', ({ oidc, body }) => (sent = [{ ...oidc.body }, body.error]));
  expect(await check('edulog')).toMatch(/^ok /);
  expect(sent).toEqual([
    {
      grant_type: 'authorization_code',
      code: expect.any(String),
      code_verifier: expect.any(String),
      redirect_uri: `${world.webUrl}/callback`,
      client_id: CLIENT.clientId,
      client_secret: CLIENT.clientSecret,
    },
    'invalid_grant',
  ]);
});

test("it names the provider's own callback, when it has one", async () => {
  const providers = { edulog: { ...world.config.providers.edulog, ownCallback: true } };
  let sent;
  world.providers.edulog.alter('token', ({ oidc }) => (sent = oidc.body.redirect_uri));
  await checkProvider(providersOf({ ...world.config, providers }).at(-1), Date.now(), false);
  expect(sent).toBe(`${world.webUrl}/callback/edulog`);
});

test.each(['edulog', 'oidc'])(
  'a wrong secret or id is a failure that does not quote it: %s',
  async (name) => {
    expect(await check(name)).toMatch(/^ok /);
    for (const changes of [{ clientSecret: 'mistyped' }, { clientId: 'mistyped' }]) {
      const finding = await check(name, changes);
      expect(finding).toMatch(/^failure .*invalid_client.*clientId, clientSecret/);
      expect(finding).not.toContain('mistyped');
    }
  },
);

test.each([
  [400, { error: 'unauthorized_client' }, /^failure .*unauthorized_client.*clientSecret/],
  [401, {}, /^failure .*HTTP 401.*clientSecret/],
  [400, { error: 'invalid_request' }, /^ok /],
  [500, {}, /^failure .*answered 500/],
  [200, {}, /^failure .*answered 200/],
])('an answer of %i %j is read as such', async (status, body, finding) => {
  world.providers.edulog.intercept('token', answering(status, body));
  expect(await check('edulog')).toMatch(finding);
});
