import { KeyObject, sign } from 'node:crypto';
import { children, readElement } from '../../src/platform/pki/der.js';
import { element } from './certificates.js';
import { mutateBytes, mutateText, pick } from './fuzz.js';

const TAGS = [
  0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x0c, 0x13, 0x14, 0x17, 0x18, 0x1c, 0x1e, 0x30, 0x31, 0xa0, 0xa3,
];

/** Changes, drops or doubles one element, and keeps the lengths around it right. */
function mutateElement(roll, { tag, content, whole }, isTop = false) {
  const parts = tag & 0x20 ? [...children({ content })] : [];
  if (parts.length > 0 && (isTop || roll(6) > 0)) {
    const at = roll(parts.length);
    const changed = parts.map((part, index) => (index === at ? mutateElement(roll, part) : part.whole));
    return element(tag, Buffer.concat(changed));
  }
  return pick(roll, [
    () => Buffer.alloc(0),
    () => Buffer.concat([whole, whole]),
    () => element(tag, Buffer.alloc(0)),
    () => element(pick(roll, TAGS), content),
    () => element(tag, mutateBytes(roll, content)),
    () => element(tag, Buffer.from(mutateText(roll, content.toString('latin1')))),
  ])();
}

/** A certificate or a CRL, mutated and then signed again, so that it is read to its end. */
export function mutateSigned(roll, der, issuer) {
  const [signed, algorithm] = children(readElement(der));
  const body = mutateElement(roll, signed, true);
  const signature = sign('sha256', body, KeyObject.from(issuer.keys.privateKey));
  const bits = element(0x03, Buffer.concat([Buffer.from([0]), signature]));
  return element(0x30, Buffer.concat([body, algorithm.whole, bits]));
}
