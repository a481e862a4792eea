import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { diagnose } from '../../src/tools/doctor/doctor.js';
import { saveConfig } from '../support/cli.js';
import { prepareGateway } from '../support/gateway.js';

const folder = process.env.TEST_IGC_SANTE;
const PRODUCTION = ['ACR-EL.cer', 'ACI-EL-ORG.cer'];

describe.skipIf(!folder)('with the real IGC-Santé certificates', () => {
  test.each([
    ['sas-prod', PRODUCTION, ['ok production', 'ok production']],
    ['sas-preprod', ['test-chain.pem'], ['ok test', 'ok test']],
    [
      'sas-prod',
      [...PRODUCTION, 'test-chain.pem'],
      ['ok production', 'ok production', 'failure test', 'failure test'],
    ],
    ['sas-prod', ['ACR-EL.cer'], ['ok production', 'failure undefined']],
  ])('%s trusting %j', async (environment, files, expected) => {
    const prepared = await prepareGateway({
      fhir: { trust: { ca: files.map((file) => join(folder, file)), crl: [] } },
    });
    prepared.document.sas = { [environment]: prepared.document.sas['sas-integration'] };
    const { findings } = await diagnose(
      join(saveConfig(prepared), 'sas-gateway.yaml'),
      Date.parse('2027-01-04'),
      true,
    );
    const verdicts = findings
      .filter(({ key }) => key === 'fhir.trust.ca')
      .map(({ status, text }) => `${status} ${/IGC-Santé (\w+) chain/.exec(text)?.[1]}`);
    expect(verdicts).toEqual(expected);
  });
});
