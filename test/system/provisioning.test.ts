import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { readCertificates } from '../../src/platform/pki/certificates.js';
import { examine } from '../../src/platform/pki/client-certificate.js';
import { DEVELOPMENT_CLIENT } from '../../src/platform/pki/development.js';
import { databases } from '../support/databases.js';
import { startTestGateway } from '../support/gateway.js';
import { expectOutcome } from '../support/outcomes.js';
import { criterionOf } from '../support/practitioners.js';
import { scratchFolder } from '../support/scratch.js';
import { ACCEPT, FAQ_CHANGE, FAQ_WITHDRAWAL, LORIDON, MARIUS } from '../support/specification.js';

const { TEST_ANS_EXAMPLES, TEST_IGC_SANTE } = process.env;
const exec = promisify(execFile);

describe('with real curl', async () => {
  const { addresses, folder, post } = await startTestGateway();
  const url = `${addresses.fhir}/fhir/Practitioner`;
  const always = [
    ...'-q -sS --cacert certs/ca.pem --cert certs/client.pem --key certs/client.key'.split(' '),
    // Whatever curl takes for a URL, it connects to this gateway alone.
    ...['--noproxy', '*', '--connect-to', `::${new URL(url).host}`, '-H', `Accept: ${ACCEPT}`],
  ];
  async function curl(body, ...args) {
    const ran = await exec('curl', [...always, '-d', body, ...args], { cwd: folder }).catch((error) => error);
    return { exit: ran.code ?? 0, answer: ran.stdout ? JSON.parse(ran.stdout) : undefined };
  }
  const causeOf = ({ answer }) => answer.issue[0].details.text;

  test("the specification's example creates its account", async () => {
    const { answer } = await curl(JSON.stringify(LORIDON, null, 2), url);
    expect(answer).toMatchObject({ identifier: LORIDON.identifier, name: LORIDON.name });
  });

  test("the FAQ's commands change an identifier, then withdraw the account", async () => {
    const { id } = (await post(MARIUS)).body;
    const changed = await curl(FAQ_CHANGE.body, '-X', 'PUT', `${url}?${FAQ_CHANGE.query}`);
    expect(changed.answer).toMatchObject({ id, active: true, identifier: [{ value: '810002673899' }, {}] });
    for (const space of ['%20', '+', '']) {
      const query = FAQ_WITHDRAWAL.query.replace(' ', space);
      const { answer } = await curl(FAQ_WITHDRAWAL.body, '-X', 'PUT', `${url}?${query}`);
      expect(answer).toMatchObject({ id, active: false });
    }
  });

  test("curl itself refuses the second command's space in a quoted URL", async () => {
    const ran = await curl(FAQ_WITHDRAWAL.body, '-X', 'PUT', `${url}?${FAQ_WITHDRAWAL.query}`);
    expect(ran).toEqual({ exit: 3, answer: undefined });
  });

  test('unquoted, the space cuts the URL, and the gateway says that the criterion is empty', async () => {
    const ran = await curl(FAQ_WITHDRAWAL.body, '-X', 'PUT', ...`${url}?${FAQ_WITHDRAWAL.query}`.split(' '));
    expect(ran.exit).toBe(3);
    expect(causeOf(ran)).toMatch(/identifier is empty.*%20/);
  });

  test('forced onto the wire, the space gets an answer that says how to write it', async () => {
    const target = `/fhir/Practitioner?${FAQ_WITHDRAWAL.query}`;
    const ran = await curl(FAQ_WITHDRAWAL.body, '-X', 'PUT', '--request-target', target, url);
    expect(causeOf(ran)).toMatch(/not valid HTTP.*%20/);
  });
});

test.skipIf(!TEST_ANS_EXAMPLES).each(databases)(
  "ANS's published examples are accepted on %s",
  async (database) => {
    const { post, put } = await startTestGateway({ database });
    const files = readdirSync(TEST_ANS_EXAMPLES).filter((name) => name.endsWith('.json'));
    const examples = files.sort().map((name) => readFileSync(join(TEST_ANS_EXAMPLES, name)));
    expect(examples).toHaveLength(4);
    const [first, , , fourth] = examples.map((bytes) => JSON.parse(bytes));
    const options = { headers: { 'content-type': 'application/fhir+json' } };

    const created = await post(examples[3], options);
    expect(created.status).toBe(201);
    expect(await put(examples[0], criterionOf(fourth), options)).toMatchObject({
      status: 200,
      body: { id: created.body.id, identifier: [...first.identifier, ...fourth.identifier] },
    });
    for (const bytes of examples) {
      const sent = JSON.parse(bytes);
      const { body } = await put(bytes, criterionOf(sent), options);
      expect(body).toMatchObject({ active: sent.active, name: sent.name, telecom: sent.telecom });
    }
  },
);

test.skipIf(!TEST_IGC_SANTE)(
  "IGC-Santé's real CAs load, in DER and in PEM, and chain to their roots",
  async () => {
    const ca = ['ACR-EL.cer', 'ACI-EL-ORG.cer', 'test-chain.pem'].map((name) => join(TEST_IGC_SANTE, name));
    const { fhir, api } = await startTestGateway({ fhir: { trust: { ca, crl: [] } } });
    expectOutcome(await fhir('/metadata'), 'certificate-untrusted');
    expect((await api('/metrics')).text).toContain('CN=AC IGC-SANTE ELEMENTAIRE ORGANISATIONS');

    const authorities = await readCertificates(ca);
    const intermediates = authorities.filter(({ subject, issuer }) => subject !== issuer);
    expect(intermediates.length).toBeGreaterThanOrEqual(2);
    for (const { raw } of intermediates) {
      const { chain, units, flaw } = examine(raw, authorities);
      expect(chain.map(({ subject }) => subject.includes('RACINE'))).toEqual([false, true]);
      expect(units.length).toBeGreaterThan(1);
      // Its signature and extensions pass: only being a CA stands in its way.
      expect(flaw[1]).toBe('It does not allow client authentication.');
    }
  },
);

test.each([
  ['RSA', 'rsa:2048', 'sha512'],
  ['EC', 'ec -pkeyopt ec_paramgen_curve:P-384', 'sha384'],
])('certificates and CRLs that openssl made with %s keys are understood', async (_, newKey, digest) => {
  const folder = scratchFolder();
  const openssl = (line, ...more) => exec('openssl', [...line.split(' '), ...more], { cwd: folder });
  const read = (name) => readFileSync(join(folder, name));
  const settings = `[ca]\ndefault_ca=own\n[own]\ndatabase=index\ndefault_md=${digest}\ndefault_crl_days=1
    [full]\nauthorityKeyIdentifier=keyid\n[delta]\n2.5.29.27=critical,DER:02:01:01\n`;
  writeFileSync(join(folder, 'ca.cnf'), settings);
  writeFileSync(join(folder, 'index'), '');
  const ca = 'ca -config ca.cnf -cert ca.pem -keyfile ca.key';
  await openssl(
    `req -x509 -nodes -newkey ${newKey} -keyout ca.key -out ca.pem -utf8 -subj`,
    "/O=L'État; santé/OU=1/OU=2/CN=AC",
  );
  const { cn, ou } = DEVELOPMENT_CLIENT;
  async function client(name, serial, key = newKey) {
    const line = `req -x509 -nodes -newkey ${key} -CA ca.pem -CAkey ca.key -set_serial ${serial} -keyout ${name}.key -out ${name}.pem`;
    await openssl(
      `${line} -addext basicConstraints=CA:FALSE -subj`,
      `/C=FR/ST=Paris (75)/OU=x/OU=${ou}/CN=${cn}`,
    );
    return { cert: read(`${name}.pem`), key: read(`${name}.key`), ciphers: 'DEFAULT@SECLEVEL=0' };
  }
  const [good, high, negative, weak] = await Promise.all([
    client('good', '1'),
    client('high', '0xff01'),
    client('negative', '-5'),
    client('weak', '2', 'rsa:1024'),
  ]);

  // With no extension, openssl writes a version 1 CRL.
  await openssl(`${ca} -gencrl -out ca.crl`);
  const gateway = await startTestGateway({ folder, fhir: { trust: { ca: ['ca.pem'], crl: ['ca.crl'] } } });
  const ask = (tls) => gateway.fhir('/metadata', tls);
  for (const tls of [good, high, negative]) expect((await ask(tls)).status).toBe(200);
  expect(expectOutcome(await ask(weak), 'certificate-untrusted')).toContain('2048 bits');

  await openssl(`${ca} -gencrl -crlexts delta -out delta.crl`);
  for (const name of ['high', 'negative']) await openssl(`${ca} -revoke ${name}.pem -crl_reason superseded`);
  await openssl(`${ca} -gencrl -crlexts full -out full.pem`);
  await openssl('crl -in full.pem -outform DER -out ca.crl');
  await gateway.reload();
  writeFileSync(join(folder, 'ca.crl'), read('delta.crl'));
  await gateway.reload();
  expect(gateway.logs.join('')).toContain('it is a delta CRL');
  expect((await ask(good)).status).toBe(200);
  for (const tls of [high, negative]) expectOutcome(await ask(tls), 'certificate-revoked');
});
