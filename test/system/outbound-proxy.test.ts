// A data centre whose only way out is tinyproxy.
import { createHash, X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { Outbound } from '../../src/platform/outbound/client.js';
import { DEVELOPMENT_CLIENT, issue, issueCrl } from '../../src/platform/pki/development.js';
import * as x509 from '../../src/platform/pki/x509.js';
import { diagnose } from '../../src/tools/doctor/doctor.js';
import { Browser } from '../support/browser.js';
import { issueClient, presenting, reissue } from '../support/certificates.js';
import { saveConfig } from '../support/cli.js';
import { startDaemon } from '../support/daemon.js';
import { ASKS_FOR_CERTIFICATE, CLIENT_CERTIFICATE } from '../support/direct-providers.js';
import { merge, pki, startTestGateway } from '../support/gateway.js';
import { HELENE, loginConfig, newWebUrl, outcomeOf, SLOT } from '../support/login.js';
import { expectOutcome } from '../support/outcomes.js';
import { practitioner } from '../support/practitioners.js';
import { startProvider } from '../support/provider.js';
import { freePort, later, scratchFolder, serve } from '../support/scratch.js';
import { webhookReceiver } from '../support/webhook-receiver.js';

/** No resolver knows this name. tinyproxy hands it to `outside`, which is on loopback. */
const FAR = 'far.invalid';
const PASSWORD = 'pass-w0rd.x';

const names = [FAR, 'localhost'].map((value) => ({ type: 'dns', value }));
const server = await reissue(await issue({ subject: [{ CN: [FAR] }], use: 'server' }), pki.intermediate, {
  extensions: [new x509.SubjectAlternativeNameExtension(names)],
});
const pinOf = ({ cert }) =>
  createHash('sha256')
    .update(new X509Certificate(cert).publicKey.export({ type: 'spki', format: 'der' }))
    .digest('base64');

const webUrl = await newWebUrl();
const sas = await startProvider({
  webUrl,
  tls: { ...ASKS_FOR_CERTIFICATE, ...presenting(server, pki.intermediate) },
});
sas.user = HELENE;
const { port: sasPort } = new URL(sas.issuer);

const revoked = await issueClient();
const crl = await issueCrl(pki.intermediate, [revoked]);
const crlRequests = [];
const outside = createServer(({ headers }, response) => (crlRequests.push(headers), response.end(crl)));
outside.on('connect', (_request, near) => {
  const far = connect(sasPort, '127.0.0.1', () => near.write('HTTP/1.0 200 OK\r\n\r\n'));
  for (const [from, to] of [
    [near, far],
    [far, near],
  ])
    from.on('error', () => to.destroy()).pipe(to);
});
const outsidePort = await serve(outside);

async function startTinyproxy(...rules) {
  const [folder, port] = [scratchFolder(), await freePort()];
  const lines = [`Port ${port}`, 'Listen 127.0.0.1', 'LogLevel Connect', 'LogFile "log"', ...rules];
  writeFileSync(
    join(folder, 'conf'),
    `${lines.join('\n')}\nUpstream http 127.0.0.1:${outsidePort} "${FAR}"\n`,
  );
  await startDaemon('tinyproxy', ['-d', '-c', 'conf'], { port, cwd: folder });
  const seen = () => readFileSync(join(folder, 'log'), 'utf8').match(/(?<=\): )[A-Z]+ \S+/g) ?? [];
  return { host: `127.0.0.1:${port}`, seen };
}
const guarded = await startTinyproxy(`BasicAuth gateway ${PASSWORD}`, `ConnectPort ${sasPort}`);
const closed = await startTinyproxy('Allow 127.0.0.9');
const noTunnel = await startTinyproxy('ConnectPort 1');
const PROXY = `http://gateway:${PASSWORD.replace('-', '%2D')}@${guarded.host}`;

const farEndpoint = (name) => `https://${FAR}:${sasPort}/realms/sas/protocol/openid-connect/${name}`;
const CRL_URL = `http://${FAR}/ca.crl`;
const farAway = merge(
  loginConfig(webUrl, sas, {
    endpoints: { token: farEndpoint('token'), jwks: farEndpoint('certs') },
    clientCertificate: CLIENT_CERTIFICATE,
    pins: [pinOf(server)],
  }),
  { fhir: { baseUrl: 'https://localhost/fhir', trust: { crl: [CRL_URL] } } },
);
const withLogin = (login) => ({ sas: { 'sas-integration': { login } } });

async function start(changes) {
  const gateway = await startTestGateway(merge(farAway, changes));
  await gateway.put(practitioner());
  const logIn = async () => {
    const query = new URLSearchParams({ origin: 'sas-integration', return_to: SLOT });
    const outcome = outcomeOf(await new Browser().follow(`${webUrl}/login?${query}`));
    return outcome === 'in' ? outcome : (await gateway.events('login.refused')).at(-1).data.reason;
  };
  const complaints = async () => {
    saveConfig(gateway);
    const { findings } = await diagnose(join(gateway.folder, 'sas-gateway.yaml'), Date.now(), false);
    return Object.fromEntries(
      findings.filter(({ status }) => status === 'failure').map(({ key, text }) => [key, text]),
    );
  };
  return { ...gateway, logIn, complaints };
}
function useVariables(https, http) {
  for (const name of ['https_proxy', 'http_proxy', 'no_proxy', 'NO_PROXY']) vi.stubEnv(name, '');
  vi.stubEnv('HTTPS_PROXY', https).stubEnv('HTTP_PROXY', http);
}
afterEach(() => vi.unstubAllEnvs());

test.each(['outboundProxy', 'the variables'])('logins, CRLs and doctor go through %s', async (how) => {
  const byKey = how === 'outboundProxy';
  useVariables(...Array(2).fill(byKey ? closed.host : PROXY));
  const before = guarded.seen().length;
  let presented;
  sas.intercept('token', ({ socket, headers }) => {
    presented = [socket.servername, socket.getPeerCertificate().subject.CN, headers['proxy-authorization']];
  });
  const gateway = await start(byKey ? { outboundProxy: PROXY } : {});
  expect(await gateway.logIn()).toBe('in');
  expect(presented).toEqual([FAR, DEVELOPMENT_CLIENT.cn, undefined]);
  expectOutcome(await gateway.fhir('/metadata', presenting(revoked)), 'certificate-revoked');
  expect(crlRequests.at(-1)['cache-control']).toBe('no-cache');
  expect(await gateway.complaints()).toEqual({});
  expect(new Set(guarded.seen().slice(before))).toEqual(
    new Set([`GET ${CRL_URL}`, `CONNECT ${FAR}:${sasPort}`]),
  );
});

test('outboundProxy takes loopback too, and the variables do not', async () => {
  useVariables(PROXY, PROXY);
  const tunnels = () => guarded.seen().filter((line) => line === `CONNECT localhost:${sasPort}`).length;
  for (const outboundProxy of [undefined, PROXY]) {
    const gateway = await start({ outboundProxy, ...withLogin({ endpoints: undefined }) });
    expect([await gateway.logIn(), tunnels() > 0]).toEqual(['in', outboundProxy !== undefined]);
    await gateway.close();
  }
});

test("the editor's own app is called directly", async () => {
  const receiver = await (await webhookReceiver()).start();
  const slots = createServer((_, response) => response.end('{"resourceType":"Bundle"}'));
  const gateway = await startTestGateway({
    outboundProxy: `http://${closed.host}`,
    app: { webhook: receiver.config },
    fhir: { upstream: `http://127.0.0.1:${await serve(slots)}` },
  });
  await gateway.put(practitioner());
  expect((await gateway.fhir('/Slot')).status).toBe(200);
  await expect.poll(() => receiver.accepted.length).toBe(1);
});

test.each([
  ['another pin', { pins: [pinOf(pki.server)] }, /not one of the pins/],
  ['an unknown CA', { ca: undefined }, /certificate is not trusted/],
  ['another name', { endpoints: { token: `https://127.0.0.1:${sasPort}/token` } }, /for another name/],
])('the tunnel spares no TLS check: %s', async (_, login, cause) => {
  const before = sas.requests.filter((url) => url.endsWith('/token')).length;
  const gateway = await start({ outboundProxy: PROXY, ...withLogin(login) });
  expect(await gateway.logIn()).toMatch(cause);
  expect(sas.requests.filter((url) => url.endsWith('/token'))).toHaveLength(before);
});

const down = `127.0.0.1:${await freePort()}`;

test.each([
  ['no credentials', guarded.host, /wants credentials/],
  ['a wrong password', `gateway:s3cret@${guarded.host}`, /wants credentials/],
  ['an address that it does not serve', closed.host, /403.*allow that host/],
  ['no proxy there', down, /proxy is out of reach/],
])('with %s, the login and doctor name the proxy and the fix, and no password', async (_, proxy, cause) => {
  const gateway = await start({ outboundProxy: `http://${proxy}` });
  const complaints = await gateway.complaints();
  const texts = [
    await gateway.logIn(),
    complaints['sas.sas-integration.login'],
    complaints['fhir.trust.crl.0'],
  ];
  for (const text of texts) {
    expect.soft(text).toMatch(cause);
    expect.soft(text).toContain(`through the proxy ${proxy.split('@').at(-1)}`);
  }
  expect(texts.join() + gateway.logs.join()).not.toContain('s3cret');
});

test('a proxy that refuses the tunnel is named, and still serves the CRL', async () => {
  const gateway = await start({ outboundProxy: `http://${noTunnel.host}` });
  expect(await gateway.logIn()).toMatch(/403.*through the proxy.*allow that host and port/);
  expect(Object.keys(await gateway.complaints())).toEqual(['sas.sas-integration.login']);
});

test('a proxy that never answers is given up on, and its connection closed', async () => {
  let [open, credentials] = [0, undefined];
  const silent = createServer().on('connect', ({ headers }, socket) => {
    [open, credentials] = [open + 1, headers['proxy-authorization']];
    socket
      .on('error', () => undefined)
      .on('end', () => (open--, socket.destroy()))
      .resume();
  });
  const proxy = `http://token@127.0.0.1:${await serve(silent)}`;
  const client = new Outbound('test', { timeoutSeconds: 0.5, maxBytes: 1, proxy });
  later(() => client.close());
  await expect(client.request(farEndpoint('token'))).rejects.toMatchObject({ timedOut: true });
  await expect.poll(() => credentials, { timeout: 15_000 }).toBe(`Basic ${btoa('token:')}`);
  await expect.poll(() => open, { timeout: 15_000 }).toBe(0);
});
