import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, test } from 'vitest';
import { parseConfig } from '../../../src/platform/config/load.js';
import { packagePath } from '../../../src/platform/package.js';
import { isIssuedBy, readCertificates } from '../../../src/platform/pki/certificates.js';
import { checkAuthorities } from '../../../src/tools/doctor/authorities.js';
import { merge, prepareGateway, startTestGateway } from '../../support/gateway.js';
import { practitioner } from '../../support/practitioners.js';
import { serve } from '../../support/scratch.js';

const { folder, document } = await prepareGateway();
const configWith = (trust) =>
  parseConfig(merge(document, { fhir: { trust: { crl: undefined, ...trust } } }), {
    directory: folder,
    env: {},
  });
const addresses = (...names) => names.map((name) => `http://igc-sante.esante.gouv.fr/CRL/${name}.crl`);

test.each([
  ['igc-sante', 'IGC-Santé production', addresses('ACR-EL', 'ACI-EL-ORG')],
  ['igc-sante-test', 'IGC-Santé test', addresses('ACR-EL-TEST', 'ACI-EL-ORG-TEST')],
])('%s is a root and its CA, with the documented fingerprints and their CRLs', async (name, chain, crls) => {
  const config = configWith({ ca: [name] });
  expect(config.fhir.trust.crl).toEqual(crls);
  const authorities = await readCertificates(config.fhir.trust.ca);
  const root = authorities.find((authority) => isIssuedBy(authority, authority));
  expect(authorities.map((authority) => isIssuedBy(authority, root))).toEqual([true, true]);
  expect(checkAuthorities(config, authorities, Date.parse('2027-01-01'))).toMatchObject(
    Array(2).fill({ status: 'ok', text: expect.stringContaining(chain) }),
  );
  const page = readFileSync(packagePath('docs/certificates.md'), 'utf8');
  for (const { fingerprint256 } of authorities) expect(page).toContain(fingerprint256.replaceAll(':', ''));
});

test('a given crl replaces the addresses, and may name them', () => {
  expect(configWith({ ca: ['igc-sante'], crl: [] }).fhir.trust.crl).toEqual([]);
  expect(configWith({ ca: ['igc-sante'], crl: ['certs/ca.crl', 'igc-sante'] }).fhir.trust.crl).toEqual([
    `${folder}/certs/ca.crl`,
    ...addresses('ACR-EL', 'ACI-EL-ORG'),
  ]);
  expect(configWith({ ca: ['certs/ca.pem'] }).fhir.trust.crl).toEqual([]);
});

test('the gateway asks for the CRLs, and serves when they cannot be had', async () => {
  // Every call ends at this proxy, which passes nothing on.
  const asked = [];
  const proxy = createServer((request, response) => {
    asked.push(request.url);
    response.writeHead(503).end();
  });
  const gateway = await startTestGateway({
    outboundProxy: `http://127.0.0.1:${await serve(proxy)}`,
    fhir: { trust: { ca: ['igc-sante-test', 'certs/ca.pem'], crl: undefined } },
  });
  expect(new Set(asked)).toEqual(new Set(addresses('ACR-EL-TEST', 'ACI-EL-ORG-TEST')));
  expect((await gateway.put(practitioner())).status).toBe(201);
});
