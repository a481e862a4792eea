import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test, vi } from 'vitest';
import { loadConfig } from '../../../src/platform/config/load.js';
import { OperatorError } from '../../../src/platform/errors.js';
import { pki, prepareGateway } from '../../support/gateway.js';

const { folder } = await prepareGateway();
const MARK = 'Zq7Xw9';
const S = `${MARK}k2${MARK}v5${MARK}m8${MARK}t4${MARK}`;

const FILE = `database: postgresql://gateway:${S}@127.0.0.1/gateway
secret: ${S}
previousSecrets: [${S}]
outboundProxy: http://me:${S}@127.0.0.1:3128
fhir:
  baseUrl: https://sas.editor.example/fhir
  tls: { cert: certs/server.pem, key: certs/server.key, passphrase: ${S} }
  trust:
    ca: [certs/ca.pem]
api:
  token: ${S}
web: { baseUrl: 'https://rdv.editor.example/sas' }
app:
  baseUrl: https://rdv.editor.example
  loginUrl: https://rdv.editor.example/login
  terms: false
sas:
  sas-prod:
    clients:
      - cn: aggregator
        ou: '3187'
    login:
      clientId: editor
      clientSecret: "${S}"
      idpConnect: any
`;

function load(content) {
  writeFileSync(join(folder, 'sas-gateway.yaml'), content);
  return loadConfig(join(folder, 'sas-gateway.yaml'), {});
}

/** Its message, once nothing that the error carries is seen to hold the mark. */
function refusalOf(content) {
  try {
    load(content);
    return undefined;
  } catch (error) {
    expect(error).toBeInstanceOf(OperatorError);
    expect(inspect(error, { depth: 9 })).not.toContain(MARK);
    return error.message;
  }
}

const token = (text) => FILE.replace(`token: ${S}`, () => text);
const swap = (before, after) => FILE.replace(before, () => after);

test.each([
  ...[...'*|>!&@%`'].map((sign) => [
    `a value after ${sign}`,
    token(`token: ${sign}${S}`),
    /line 11: .*sign.*quotes/,
  ]),
  ['a backslash', token(`token: "\\q${S}"`), /line 11: a backslash/],
  ['an open quote', swap(`"${S}"`, `"${S}`), /line 2\d: a closing quote/],
  ['a Markdown fence', `\`\`\`yaml\n${FILE}\`\`\``, /line 1: .*Markdown/],
  ['a // comment', `// note\n${FILE}`, /line 1: a comment starts with #/],
  ['a tab', swap('  token', '\ttoken'), /line 11: .*tab/],
  ['no-break spaces', FILE.replaceAll('  ', '\u00a0\u00a0'), /^[^\n]*line 6: .*no-break space[^\n]*$/],
  ['a no-break space after a colon', token(`token:\u00a0${S}`), /line 11: .*no-break space/],
  ['a secret as a key', token(`${S}: token`), /api.<the key on line 11>: is unknown/],
  ['a secret as a name', swap('sas-prod:', `${S}: x\n  sas-prod:`), /sas.<the key on line 18>/],
  ['a map as a secret', token(`token: { ${S}: '\${UNSET}' }`), /api.token: must be string.*line 11/],
  ['a map as a key', token(`token: {{ ${S} }}`), /line 11: a \{ \}/],
  ['a comma inside braces', swap('passphrase: ', 'passphrase: a,'), /line 7: .*comma needs quotes/],
  [
    'a reference inside braces',
    swap(`passphrase: ${S}`, 'passphrase: ${P}'),
    /line 7: .*\$\{NAME\} needs quotes/,
  ],
  ['a secret as a variable', token(`token: \${${S}}`), /api.token: .*not set.*line 11/],
  ['a secret as a file', token(`token: \${file:${S}}`), /api.token: .*no such file/],
  ['a secret as a path', swap('certs/server.key', S), /fhir.tls.key: there is no file at that path/],
  [
    'a key as a path',
    swap('certs/server.key', JSON.stringify(pki.server.key.replace('\n', `\n${S}`))),
    /path, not its content/,
  ],
  [
    'credentials in a URL',
    swap('    ca:', `    crl: ['http://me:${S}@127.0.0.1/a.crl']\n    ca:`),
    /fhir.trust.crl.0/,
  ],
  ["a slash in the database's password", swap('gateway:', 'gateway:12/'), /database: .*%2F/],
  ['an alias inside itself', token('token: &a [*a]'), /line 11: an alias/],
  ['a second document', `${FILE}---\n${S}`, /line 26: a second document/],
  ['another code page', iconv.encode(swap('aggregator', 'régulation'), 'macintosh'), /line 20: .*UTF-8/],
])('%s gets its place and its cause, and no secret', (_, content, message) => {
  expect(refusalOf(content)).toMatch(message);
});

test('whatever befalls the file, no error or warning holds a secret', () => {
  const warn = vi.spyOn(process, 'emitWarning');
  const signs = [
    ...'*&!|>%@`"\'{}[],:#?-\\/ \t\n\u00a0“',
    ': ',
    '- ',
    '? ',
    '${',
    '${file:',
    '!!',
    '!<',
    '<<: ',
    '\n%',
    '\n  ',
    '',
  ];
  // Most edits fall at the edge of a secret, or inside one.
  const edges = [...FILE.matchAll(new RegExp(MARK, 'g'))].flatMap(({ index }) => [
    index - 2,
    index - 1,
    index,
    index + MARK.length,
  ]);
  const edit = fc.record({
    at: fc.oneof(fc.constantFrom(...edges), fc.nat(FILE.length)),
    removed: fc.constantFrom(0, 0, 1, 2, 12, 30),
    added: fc.constantFrom(...signs, S, `${S}: `),
  });
  let refused = 0;
  fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const content = edits.reduce(
        (text, { at, removed, added }) => text.slice(0, at) + added + text.slice(at + removed),
        FILE,
      );
      if (refusalOf(content) !== undefined) refused++;
    }),
    { seed: 1, numRuns: 600 },
  );
  expect(refused).toBeGreaterThan(300);
  expect(warn).not.toHaveBeenCalled();
});

describe('what comes with pasted text', () => {
  test('is taken off names, addresses and paths', () => {
    const pasted = swap("'3187'", '“3187”')
      .replace('aggregator', '"aggregator "')
      .replace('clientId: editor', 'clientId: «\u00a0editor\u00a0»')
      .replace('/login', '/login\u200b')
      .replace('certs/ca.pem', '‘certs/ca.pem’');
    expect(load(pasted)).toEqual(load(FILE));
  });

  test('is taken off the token and authorization endpoints, which are no secrets', () => {
    const url = 'https://sas.example/oidc';
    const pasted = `${FILE}      endpoints: { token: "${url} ", authorization: “${url}” }\n`;
    expect(load(pasted).sas['sas-prod'].login.endpoints).toEqual({ token: url, authorization: url });
  });

  test('is left on a secret', () => {
    expect(load(swap(`"${S}"`, `"“${S}” "`)).sas['sas-prod'].login.clientSecret).toBe(`“${S}” `);
  });
});

test('anchors and merges still work', () => {
  const merged = `${swap('login:\n', 'login: &login\n')}  sas-preprod: { accounts: sas-prod, login: { <<: *login } }`;
  expect(load(merged).sas['sas-preprod'].login.clientSecret).toBe(S);
});
