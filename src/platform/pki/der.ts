// ASN.1 libraries build the whole tree in one go: seconds and gigabytes for a large CRL. This reads in place.

export const TAG = {
  integer: 0x02,
  sequence: 0x30,
  utcTime: 0x17,
  generalizedTime: 0x18,
  crlExtensions: 0xa0,
} as const;

export interface Element {
  tag: number;
  /** With its header. */
  whole: Buffer;
  content: Buffer;
}

export function readElement(bytes: Buffer, start = 0): Element {
  const first = bytes[start + 1] ?? 0x80;
  const lengthBytes = first < 0x80 ? 0 : first - 0x80;
  const contentStart = start + 2 + lengthBytes;
  if (first === 0x80 || lengthBytes > 4 || contentStart > bytes.length)
    throw new Error('it is not valid DER');
  const end = contentStart + (lengthBytes === 0 ? first : bytes.readUIntBE(start + 2, lengthBytes));
  if (end > bytes.length) throw new Error('it is cut short');
  return {
    tag: bytes[start] ?? 0,
    whole: bytes.subarray(start, end),
    content: bytes.subarray(contentStart, end),
  };
}

export function* children({ content }: Element): Generator<Element> {
  for (let at = 0; at < content.length;) {
    const child = readElement(content, at);
    at += child.whole.length;
    yield child;
  }
}

/** A UTCTime or GeneralizedTime, as RFC 5280 4.1.2.5 restricts them. Undefined for any other element. */
export function readTime(element?: Element): number | undefined {
  if (element?.tag !== TAG.utcTime && element?.tag !== TAG.generalizedTime) return undefined;
  const text = element.content.toString('latin1');
  const full = element.tag === TAG.utcTime ? (text < '50' ? '20' : '19') + text : text;
  const time = Date.parse(full.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/, '$1-$2-$3T$4:$5:$6Z'));
  // Date.parse makes a date of almost any text, and of 30 February.
  if (Number.isNaN(time) || new Date(time).toISOString().replace(/[-:T]|\.000/g, '') !== full)
    throw new Error('it holds an invalid date');
  return time;
}
