import { describe, expect, test } from 'vitest';
import { issueClient } from '../../support/certificates.js';
import { pki, startTestGateway } from '../../support/gateway.js';
import { expectOutcome } from '../../support/outcomes.js';
import { practitioner } from '../../support/practitioners.js';

const proxy = { addresses: ['127.0.0.1/32', '::1'], header: 'X-Client-Cert' };
const base64 = ({ certificate }) => certificate.toString('base64');
const ENCODINGS = {
  nginx: ({ cert }) => encodeURIComponent(cert),
  Traefik: (issued) => base64(issued),
  'Traefik, with the chain': (issued) => `${base64(issued)},${base64(pki.intermediate)}`,
  'Traefik, percent-encoded': (issued) => encodeURIComponent(`${base64(issued)},${base64(pki.intermediate)}`),
  // It leaves +, = and / as they are.
  'AWS ALB': ({ cert }) => encodeURI(cert + pki.intermediate.cert),
  'RFC 9440': (issued) => `:${base64(issued)}:`,
};
const header = (value) => ({ headers: { 'x-client-cert': value } });
const genuine = header(ENCODINGS.nginx(pki.client));

describe('behind a proxy, on plain HTTP', async () => {
  const { fhir, post, events } = await startTestGateway({ fhir: { tls: undefined, proxy } });
  const refused = {
    'certificate-untrusted': await issueClient({ issuer: undefined }),
    'certificate-expired': await issueClient({ notAfter: new Date(Date.now() - 60_000) }),
    'certificate-subject': await issueClient({ ou: 'other' }),
    'certificate-usage': pki.intermediate,
  };

  test.each(Object.entries(ENCODINGS))(
    'a certificate from %s is verified as a direct one',
    async (_, encode) => {
      const answer = await post(practitioner(), header(encode(pki.client)));
      expect(answer.headers.location).toMatch('https://sas.editor.example/fhir/Practitioner/');
      for (const [code, issued] of Object.entries(refused)) {
        expectOutcome(await fhir('/metadata', header(encode(issued))), code);
      }
    },
  );

  test.each([
    ['empty', '', 'certificate-missing'],
    ['in no known encoding', '(null)', 'certificate-unreadable'],
    ['not a certificate', 'AAAA', 'certificate-unreadable'],
    ['cut short', ENCODINGS.nginx(pki.client).slice(0, 300), 'certificate-unreadable'],
    ['repeated', [base64(pki.client), base64(pki.client)], 'certificate-unreadable'],
  ])('a header that is %s is refused', async (_, value, code) => {
    expectOutcome(await fhir('/metadata', header(value)), code);
  });

  test('the header is ignored from another address, whatever that claims to forward', async () => {
    const headers = { ...genuine.headers, 'x-forwarded-for': '127.0.0.1' };
    expectOutcome(await fhir('/metadata', { headers, localAddress: '127.0.0.2' }), 'certificate-missing');
    expect((await events()).at(-1).data.address).toBe('127.0.0.2');
  });

  test("a refusal's event has the address that the proxy saw", async () => {
    await fhir('/metadata', { headers: { 'x-forwarded-for': '127.0.0.8, 127.0.0.9' } });
    expect((await events()).at(-1).data).toMatchObject({ code: 'certificate-missing', address: '127.0.0.9' });
  });
});

test("on TLS, a proxy's own certificate admits no one, and other addresses still connect directly", async () => {
  const { fhir } = await startTestGateway({ fhir: { proxy } });
  expectOutcome(await fhir('/metadata'), 'certificate-missing');
  expect((await fhir('/metadata', { ...genuine, cert: undefined })).status).toBe(200);
  const elsewhere = { localAddress: '127.0.0.2' };
  expect((await fhir('/metadata', elsewhere)).status).toBe(200);
  expectOutcome(
    await fhir('/metadata', { ...elsewhere, ...genuine, cert: undefined }),
    'certificate-missing',
  );
});

test('with no proxy configured, the header means nothing', async () => {
  const { fhir } = await startTestGateway();
  expectOutcome(await fhir('/metadata', { ...genuine, cert: undefined }), 'certificate-missing');
});
