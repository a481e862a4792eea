import { expect, test } from 'vitest';
import { contextFor } from '../../../src/platform/outbound/contexts.js';
import { issueClient } from '../../support/certificates.js';
import { pki } from '../../support/gateway.js';

const options = { ca: [pki.root.cert], cert: pki.client.cert, key: pki.client.key };

test('a context is shared for the same CAs, certificate and policy, and for nothing else', async () => {
  const { cert, key } = await issueClient();
  const context = contextFor(options);
  expect(contextFor(structuredClone(options))).toBe(context);
  for (const change of [{ ca: [pki.intermediate.cert] }, { cert, key }, { minVersion: 'TLSv1.3' }])
    expect(contextFor({ ...options, ...change })).not.toBe(context);
  expect(() => contextFor({ ...options, key })).toThrow(/mismatch/);
});

test('renewals do not pile up, and the context in use outlasts them', async () => {
  const renew = async () => {
    const { cert, key } = await issueClient();
    return { cert, key };
  };
  const retired = await renew();
  const [first, inUse] = [contextFor(retired), contextFor(options)];
  for (let n = 0; n < 16; n++) {
    contextFor(await renew());
    expect(contextFor(options)).toBe(inUse);
  }
  expect(contextFor(retired)).not.toBe(first);
});
