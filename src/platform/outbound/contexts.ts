import { createHash } from 'node:crypto';
import { createSecureContext, type SecureContext, type SecureContextOptions } from 'node:tls';

/** Each renewal of a certificate adds one. A partner keeps the context that it holds, whatever is dropped here. */
const KEPT = 16;

/** By a digest of their options, the last used last. */
const contexts = new Map<string, SecureContext>();

/** Building a context from Node's whole list of CAs is slow, so partners with the same CAs and certificate share one. */
export function contextFor(options: SecureContextOptions): SecureContext {
  const digest = createHash('sha256').update(JSON.stringify(options)).digest('base64');
  const context = contexts.get(digest) ?? createSecureContext(options);
  contexts.delete(digest);
  contexts.set(digest, context);
  for (const unused of [...contexts.keys()].slice(0, -KEPT)) contexts.delete(unused);
  return context;
}
