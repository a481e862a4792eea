import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createPki, issue, issueCrl, organisationSubject } from '../../../src/platform/pki/development.js';
import { issueClient, presenting, replaceFile } from '../../support/certificates.js';
import { pki, startTestGateway } from '../../support/gateway.js';
import { expectOutcome } from '../../support/outcomes.js';
import { scratchFolder } from '../../support/scratch.js';
import { connect, exchange, head } from '../../support/sockets.js';

const KEEP_ALIVE = head('GET /fhir/metadata', { connection: 'keep-alive' });

async function start(options = {}) {
  const gateway = await startTestGateway(options);
  return {
    ...gateway,
    replace: (name, content) => replaceFile(join(gateway.folder, 'certs', name), content),
    status: async (issued = pki.client) => (await gateway.fhir('/metadata', presenting(issued))).status,
  };
}

async function openConnection({ addresses }, options = {}) {
  const connection = await connect(addresses.fhir, options);
  connection.write(KEEP_ALIVE);
  await expect.poll(connection.answers).toMatchObject([{ status: 200 }]);
  return connection;
}

test.each(['TLSv1.2', 'TLSv1.3'])(
  'a certificate revoked while its %s connection is open is refused on the next request',
  async (maxVersion) => {
    const gateway = await start();
    const connection = await openConnection(gateway, { maxVersion });
    gateway.replace('ca.crl', await issueCrl(pki.intermediate, [pki.client]));
    await gateway.reload();
    connection.write(KEEP_ALIVE);
    expectOutcome((await connection.closed)[1], 'certificate-revoked');
    const again = { maxVersion, session: connection.session };
    expectOutcome(await exchange(gateway.addresses.fhir, KEEP_ALIVE, again), 'certificate-revoked');
  },
);

test('a change of CA and CRL files is noticed unasked, and ends the trust of open connections', async () => {
  const gateway = await start();
  const connection = await openConnection(gateway);
  const next = await createPki('ec');
  const revoked = await issueClient({ issuer: next.intermediate });
  expect(await gateway.status(next.client)).toBe(403);

  // The CRL first: it cannot be verified until its CA is there.
  gateway.replace('ca.crl', await issueCrl(next.intermediate, [revoked]));
  await expect.poll(() => gateway.logs.join('')).toContain('reload failed');
  gateway.replace('ca.pem', next.root.cert + next.intermediate.cert);
  await expect
    .poll(async () => [await gateway.status(next.client), await gateway.status(revoked)])
    .toEqual([200, 403]);
  connection.write(KEEP_ALIVE);
  expectOutcome((await connection.closed)[1], 'certificate-untrusted');
});

test('a mounted secret whose link is swapped is noticed', async () => {
  const folder = scratchFolder();
  for (const [name, revoked] of Object.entries({ old: [], new: [pki.client] })) {
    mkdirSync(join(folder, name));
    writeFileSync(join(folder, name, 'ca.crl'), await issueCrl(pki.intermediate, revoked));
    symlinkSync(name, join(folder, `${name}-link`));
  }
  const gateway = await start({ folder, fhir: { trust: { crl: ['old-link/ca.crl'] } } });
  expect(await gateway.status()).toBe(200);
  renameSync(join(folder, 'new-link'), join(folder, 'old-link'));
  await expect.poll(() => gateway.status()).toBe(403);
});

test('broken and missing files keep the last good ones, and are counted until mended', async () => {
  const gateway = await start();
  const revoked = await issueClient();
  const crl = await issueCrl(pki.intermediate, [revoked]);
  gateway.replace('ca.crl', crl);
  await gateway.reload();
  const failures = async () => /reload_failures (\d+)/.exec((await gateway.api('/metrics')).text)[1];

  gateway.replace('ca.pem', pki.root.cert + pki.intermediate.cert.slice(0, 200));
  gateway.replace('server.key', pki.client.key);
  rmSync(join(gateway.folder, 'certs/ca.crl'));
  await gateway.reload();
  expect([await gateway.status(), await gateway.status(revoked), await failures()]).toEqual([200, 403, '3']);
  for (const cause of ['cut short', 'do not match', 'ENOENT']) expect(gateway.logs.join('')).toContain(cause);

  gateway.replace('ca.pem', pki.root.cert + pki.intermediate.cert);
  gateway.replace('server.key', pki.server.key);
  gateway.replace('ca.crl', crl);
  await gateway.reload();
  expect(await failures()).toBe('0');
});

test('a new server certificate serves new connections, under the same policy, and open ones go on', async () => {
  const gateway = await start();
  const open = await openConnection(gateway);
  const subject = organisationSubject({ cn: 'renewed', ou: '1' });
  const renewed = await issue({ subject, use: 'server', issuer: pki.intermediate, keyKind: 'rsa' });
  gateway.replace('server.pem', renewed.cert + pki.intermediate.cert);
  gateway.replace('server.key', renewed.key);
  await gateway.reload();

  const fresh = await openConnection(gateway, { maxVersion: 'TLSv1.2' });
  expect(fresh.socket.getPeerCertificate().subject.CN).toBe('renewed');
  open.write(KEEP_ALIVE);
  await expect.poll(open.answers).toMatchObject([{}, { status: 200 }]);
  expectOutcome(await gateway.fhir('/metadata', { cert: undefined }), 'certificate-missing');
  const noForwardSecrecy = { maxVersion: 'TLSv1.2', ciphers: 'AES256-GCM-SHA384' };
  await expect(connect(gateway.addresses.fhir, noForwardSecrecy)).rejects.toThrow(/handshake failure/);
});
