import { expect, test } from 'vitest';
import { checkSpelling } from '../../../src/tools/doctor/spelling.js';

const login = { clientSecret: 'plain' };
const found = (sas) => checkSpelling({ sas }).map(({ status, key, text }) => `${status} ${key} ${text}`);
const subject = (client) => ({ 'sas-prod': { clients: [{ cn: 'a', ou: '3187', ...client }] } });

test.each([
  [{ 'sas-production': { login } }, /^failure sas.sas-production .*origin=sas-prod,/],
  [{ SAS_PROD: { login } }, /^failure .*origin=sas-prod,/],
  [{ 'pre-production': {} }, /^warning .*origin=sas-preprod,/],
  [{ staging: { login } }, /^warning sas.staging No known link/],
  [subject({ cn: 'CN=a' }), /^warning sas.sas-prod.clients.0.cn .*label/],
  [subject({ ou: '3 187 512 751' }), /\.ou .*spaces among its digits/],
  [subject({ ou: '“3187' }), /quotation marks/],
  [subject({ cn: 'sas\u00a0prod' }), /no-break/],
  [subject({ cn: 'sas–prod' }), /dash/],
  [
    { 'sas-prod': { login: { clientSecret: '“hunter2”' } } },
    /^(?!.*hunter2)warning .*clientSecret .*curly quotes/,
  ],
  [{ 'sas-prod': { login: { clientSecret: 'hunter2\n' } } }, /line break/],
])('%j is named', (sas, finding) => {
  expect(found(sas)).toEqual([expect.stringMatching(finding)]);
});

test('real subjects, and a name of your own with no login, pass', () => {
  expect(found({ ...subject({ cn: "Service d'accès; SAS", ou: '0002 187512751' }), staging: {} })).toEqual(
    [],
  );
});
