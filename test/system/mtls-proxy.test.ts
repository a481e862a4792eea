import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../src/platform/package.js';
import { createPki } from '../../src/platform/pki/development.js';
import { issueClient, presenting, reissue } from '../support/certificates.js';
import { startDaemon } from '../support/daemon.js';
import { callers, pki, startTestGateway } from '../support/gateway.js';
import { startNginx } from '../support/nginx.js';
import { expectOutcome } from '../support/outcomes.js';
import { practitioner } from '../support/practitioners.js';
import { freePort, serve } from '../support/scratch.js';
import { connect, exchange, head } from '../support/sockets.js';
import { FAQ_WITHDRAWAL } from '../support/specification.js';

const slots = createServer(({ url }, response) =>
  response
    .setHeader('content-type', 'application/fhir+json')
    .end(JSON.stringify({ resourceType: 'Bundle', url })),
);
const upstream = `http://127.0.0.1:${await serve(slots)}/fhir`;
const lookAlike = await createPki('ec');

/** Each starts an example as it is, but for the address that it listens on. */
const PROXIES = {
  'nginx.conf': (conf, port, folder) =>
    startNginx(conf.replace('listen 8443', `listen 127.0.0.1:${port}`), { folder }),
  'haproxy.cfg'(conf, port, folder) {
    writeFileSync(
      join(folder, 'certs/haproxy.pem'),
      pki.server.cert + pki.intermediate.cert + pki.server.key,
    );
    writeFileSync(join(folder, 'haproxy.cfg'), conf.replace('bind :8443', `bind 127.0.0.1:${port}`));
    return startDaemon('haproxy', ['-db', '-f', 'haproxy.cfg'], { port, cwd: folder });
  },
};

describe.each(Object.keys(PROXIES))('%s', async (file) => {
  const example = readFileSync(packagePath(`examples/mtls-proxy/${file}`), 'utf8');
  const settings = parse(example.match(/(?<=^# {3}).*/gm).join('\n')).fhir;
  const gateway = await startTestGateway({
    fhir: { ...settings, tls: undefined, listen: '127.0.0.1:0', upstream },
  });
  const port = await freePort();
  const origin = `https://127.0.0.1:${port}`;
  await PROXIES[file](
    example.replaceAll(settings.listen, new URL(gateway.addresses.fhir).host),
    port,
    gateway.folder,
  );
  const { fhir, post, put } = callers({ fhir: origin });

  test('a slot search and a provisioning call share one port and one certificate', async () => {
    const search = '/Slot?start=ge2027-01-04T08:00:00+01:00&schedule.actor:Practitioner.identifier=a|1,b%7c2';
    expect(await fhir(search)).toMatchObject({ status: 200, body: { url: `/fhir${search}` } });
    const { status, headers, body } = await post(practitioner({ national: '3456/11' }));
    expect([status, headers.location]).toEqual([201, `${settings.baseUrl}/Practitioner/${body.id}`]);
    const withdrawal = await put(practitioner({ national: '3456/11', active: false }));
    expect(withdrawal).toMatchObject({ status: 200, body: { id: body.id, active: false } });
  });

  test.each([
    ['no certificate', { cert: undefined }, 'missing'],
    ['a foreign certificate', presenting(lookAlike.client, lookAlike.intermediate), 'untrusted'],
    ['a forged signature', presenting(await reissue(pki.client, lookAlike.intermediate)), 'untrusted'],
    [
      'an expired certificate',
      presenting(await issueClient({ notAfter: new Date(Date.now() - 60_000) })),
      'expired',
    ],
    ['a server certificate', presenting(await issueClient({ use: 'server' })), 'usage'],
    ['a wrong OU', presenting(await issueClient({ ou: 'other' })), 'subject'],
  ])("%s gets the gateway's 403 and event, whatever headers come with it", async (_, tls, cause) => {
    const headers = {
      [settings.proxy.header]: encodeURIComponent(pki.client.cert),
      'x-forwarded-for': '127.0.0.9',
    };
    const answer = await post(practitioner(), { ...tls, headers, localAddress: '127.0.0.2' });
    expectOutcome(answer, `certificate-${cause}`);
    expect((await gateway.events()).at(-1)).toMatchObject({
      reference: answer.body.id,
      data: { address: '127.0.0.2' },
    });
  });

  // HAProxy 2.6 has a fixed page for what it cannot parse.
  const unparsed = [
    ['a raw space', head(`PUT /fhir/Practitioner?${FAQ_WITHDRAWAL.query}`)],
    ['a huge header', head('GET /fhir/metadata', { cookie: 'a'.repeat(20_000) })],
  ];

  test.each([
    ['a huge body', head('POST /fhir/Practitioner', { 'content-length': 1e8 })],
    ...(file === 'nginx.conf' ? unparsed : []),
  ])("the proxy's own refusal of %s is an OperationOutcome", async (_, bytes) => {
    expect(await exchange(origin, bytes)).toMatchObject({
      status: 400,
      body: { resourceType: 'OperationOutcome' },
    });
  });

  test('a resumed session keeps its certificate, or its lack of one', async () => {
    for (const [tls, status] of [
      [{}, 200],
      [{ cert: undefined, key: undefined }, 403],
    ]) {
      const first = await connect(origin, tls);
      first.write(head('GET /fhir/metadata'));
      await first.closed;
      const second = await connect(origin, { ...tls, session: first.session });
      expect(second.socket.isSessionReused()).toBe(true);
      second.write(head('GET /fhir/metadata'));
      expect(await second.closed).toMatchObject([{ status }]);
    }
  });

  test('with the gateway down, the proxy answers 503 with an OperationOutcome', async () => {
    await gateway.close();
    expect(await post(practitioner())).toMatchObject({
      status: 503,
      headers: { 'retry-after': '5' },
      body: { resourceType: 'OperationOutcome' },
    });
  });
});
