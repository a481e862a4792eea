// A signed SOAP 1.2 request: IAM 2.4, sections 3.2 and 4.
import { type KeyObject, randomUUID, type X509Certificate } from 'node:crypto';
import { SignedXml } from 'xml-crypto';
import { MINUTE } from '../../platform/clock.js';
import { under } from '../../platform/config/addresses.js';
import type { Operation } from './operations.js';
import type { Shape } from './shapes.js';

const WSS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss';
export const NAMESPACES = {
  soap: 'http://www.w3.org/2003/05/soap-envelope',
  wsa: 'http://www.w3.org/2005/08/addressing',
  wsse: `${WSS}-wssecurity-secext-1.0.xsd`,
  wsu: `${WSS}-wssecurity-utility-1.0.xsd`,
  tem: 'http://tempuri.org/',
  vt: 'http://schemas.datacontract.org/2004/07/Trajectoire.Interfaces.Transport',
  xi: 'http://www.w3.org/2001/XMLSchema-instance',
};
const X509 = `${WSS}-x509-token-profile-1.0#X509v3`;
const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';
const SIGNED = ['timestamp', 'action', 'message', 'to', 'body'];
const LIFETIME = 5 * MINUTE;

export interface Signer {
  certificate: X509Certificate;
  key: KeyObject;
}

const declare = (...prefixes: (keyof typeof NAMESPACES)[]): string =>
  prefixes.map((prefix) => `xmlns:${prefix}="${NAMESPACES[prefix]}"`).join(' ');

/** Markup, and the line ends that a parser would change. */
const escape = (text: string): string =>
  text.replace(/[<>&\r\u0085\u2028\u2029]/g, (one) => `&#${one.charCodeAt(0)};`);

function element(prefix: string, key: string, shape: Shape, value: unknown): string {
  const name = `${prefix}:${shape.xml?.name ?? key}`;
  if (value === undefined) return '';
  return value === null ? `<${name} xi:nil="true"/>` : `<${name}>${content(shape, value)}</${name}>`;
}

function content({ items, properties }: Shape, value: unknown): string {
  if (items) return (value as unknown[]).map((item) => element('vt', '', items, item)).join('');
  if (!properties) return escape(String(value));
  // 4.1.3. Capitals come first, as in the samples: ADELI, then AccepteMailPeriodique.
  return members(
    'vt',
    Object.entries(properties).sort(([a], [b]) => (a < b ? -1 : 1)),
    value,
  );
}

const members = (prefix: string, fields: [string, Shape][], value: unknown): string =>
  fields.map(([key, shape]) => element(prefix, key, shape, (value as Record<string, unknown>)[key])).join('');

function signatureOf(xml: string, key: KeyObject): string {
  const signature = new SignedXml({
    privateKey: key,
    idMode: 'wssecurity',
    signatureAlgorithm: 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256',
    canonicalizationAlgorithm: EXCLUSIVE,
    getKeyInfoContent: () =>
      `<wsse:SecurityTokenReference><wsse:Reference URI="#certificate" ValueType="${X509}"/></wsse:SecurityTokenReference>`,
  });
  for (const id of SIGNED) {
    signature.addReference({
      xpath: `(/*/* | /*/*[1]//*)[@*[local-name()='Id']='${id}']`,
      transforms: [EXCLUSIVE],
      digestAlgorithm: 'http://www.w3.org/2001/04/xmlenc#sha256',
    });
  }
  signature.computeSignature(xml, {
    prefix: 'ds',
    existingPrefixes: { wsse: NAMESPACES.wsse },
    location: { reference: "/*/*[1]/*[local-name()='Security']", action: 'append' },
  });
  return signature.getSignatureXml();
}

export const actionOf = ({ service, name }: Operation): string => `${NAMESPACES.tem}I${service}WS/${name}`;

/** `input` has been checked against the operation's shape. */
export function writeEnvelope(
  operation: Operation,
  input: object,
  to: string,
  signer: Signer,
  now: number,
): string {
  const { name, service } = operation;
  const parameters = members('tem', Object.entries(operation.input.properties ?? {}), input);
  const head = [
    `<soap:Envelope ${declare('soap', 'wsa', 'wsse', 'wsu')}><soap:Header>`,
    `<wsa:Action soap:mustUnderstand="1" wsu:Id="action">${actionOf(operation)}</wsa:Action>`,
    `<wsa:MessageID wsu:Id="message">urn:uuid:${randomUUID()}</wsa:MessageID>`,
    `<wsa:To soap:mustUnderstand="1" wsu:Id="to">${escape(under(to, `/${service}WS.svc`))}</wsa:To>`,
    '<wsse:Security soap:mustUnderstand="1"><wsu:Timestamp wsu:Id="timestamp">',
    `<wsu:Created>${new Date(now).toISOString()}</wsu:Created>`,
    `<wsu:Expires>${new Date(now + LIFETIME).toISOString()}</wsu:Expires></wsu:Timestamp>`,
    `<wsse:BinarySecurityToken wsu:Id="certificate" ValueType="${X509}"`,
    ` EncodingType="${WSS}-soap-message-security-1.0#Base64Binary">`,
    `${signer.certificate.raw.toString('base64')}</wsse:BinarySecurityToken>`,
  ].join('');
  const tail = [
    '</wsse:Security></soap:Header><soap:Body wsu:Id="body">',
    `<tem:${name} ${declare('tem', 'vt', 'xi')}>${parameters}</tem:${name}>`,
    '</soap:Body></soap:Envelope>',
  ].join('');
  // The library's own copy of the document would lose the escaping of line ends.
  return head + signatureOf(head + tail, signer.key) + tail;
}
