import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startTestGateway } from '../support/gateway.js';
import { standInIam } from '../support/viatrajectoire.js';

const iam = await standInIam();
const { cert, key } = iam.config.certificate;
const pfx = join(iam.folder, 'iam.p12');
execFileSync('openssl', [
  'pkcs12',
  '-export',
  '-in',
  cert,
  '-inkey',
  key,
  '-out',
  pfx,
  '-passout',
  'pass:open',
]);
const gateway = await startTestGateway({
  viatrajectoire: { iam: { ...iam.config, certificate: { pfx, passphrase: 'open' } } },
});

async function signed(Nom) {
  const body = { Utilisateur: { ListeIdNational: ['810100050075'], Nom, Fax: null } };
  await gateway.api('/viatrajectoire/iam/VTIamModifyUtilisateur', { method: 'POST', body });
  return iam.requests.pop().xml;
}

function xmlsec(xml) {
  const file = join(iam.folder, 'request.xml');
  writeFileSync(file, xml);
  const ids = ['Body', 'Timestamp', 'To', 'Action', 'MessageID'].flatMap((name) => ['--id-attr:Id', name]);
  return spawnSync('xmlsec1', ['--verify', '--pubkey-cert-pem', cert, ...ids, file], { encoding: 'utf8' });
}

test.each(['Roy', 'Hélène <b> & "fils" ]]>', ' a\r\nb\r\t\u0085\u2028\u2029😀 '])(
  'xmlsec1 verifies a request for %j',
  async (name) => {
    expect(xmlsec(await signed(name))).toMatchObject({ status: 0, stderr: expect.stringContaining('5/5') });
  },
);

test.each([
  ['body', '>Roy<', '>Rey<'],
  ['null', 'xi:nil="true"', 'xi:nil="false"'],
  ['address', 'ModificationWS.svc', 'SuppressionWS.svc'],
  ['action', 'IModificationWS', 'ISuppressionWS'],
  ['expiry', 'Expires>2', 'Expires>3'],
])('xmlsec1 rejects a tampered %s', async (_what, before, after) => {
  const xml = await signed('Roy');
  expect([xmlsec(xml).status, xmlsec(xml.replace(before, after)).status]).toEqual([0, 1]);
});
