import { DOMParser, type Element, onErrorStopParsing } from '@xmldom/xmldom';
import { Fault } from '../../platform/errors.js';
import type { Answer } from '../../platform/outbound/client.js';
import { declaredCharset, decodeText } from '../../platform/text/decode.js';
import { unusable } from './calls.js';
import { NAMESPACES } from './envelope.js';
import type { Operation } from './operations.js';
import type { ReturnCode } from './return-codes.js';
import type { Shape } from './shapes.js';

const MAX_DEPTH = 16;
const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);
/** WS-Security 1.1, section 12. */
const SECURITY_FAULT = /Security|FailedAuthentication|FailedCheck|MessageExpired|UnsupportedAlgorithm/;

export interface IamResult {
  returnCodes: ReturnCode[];
  [field: string]: unknown;
}

const childrenOf = (parent?: Element): Element[] =>
  [...(parent?.childNodes ?? [])].filter((node): node is Element => node.nodeType === node.ELEMENT_NODE);

/** By local names: the data's namespace differs from one answer to the next. */
const find = (from: Element | undefined, ...path: string[]): Element | undefined =>
  path.reduce((parent, name) => childrenOf(parent).find(({ localName }) => localName === name), from);

const textOf = (node?: Element): string => node?.textContent?.trim() ?? '';

/** The root, or what is wrong with the document. */
function parse({ headers, body }: Answer): Element | string {
  try {
    const charset =
      declaredCharset(headers['content-type']) ??
      /^<\?xml[^>]+encoding=["']([\w-]+)/.exec(body.toString('latin1', 0, 100))?.[1];
    const text = decodeText(body, charset);
    // Before the parser sees it, so that no entity is ever expanded or fetched.
    if (/<!(DOCTYPE|ENTITY)/i.test(text)) return 'a web page or a DTD, which is refused';
    // XML 1.0's line ends. The parser's default is 1.1's, which has more.
    const normalizeLineEndings = (source: string): string => source.replace(/\r\n?/g, '\n');
    const parser = new DOMParser({ onError: onErrorStopParsing, locator: false, normalizeLineEndings });
    const root = parser.parseFromString(text.trim(), 'text/xml').documentElement;
    return root?.localName === 'Envelope' ? root : 'no SOAP envelope';
  } catch (error) {
    return error instanceof Fault
      ? 'bytes that are not in their charset'
      : 'something other than well-formed XML';
  }
}

function soapFault(fault: Element): Fault {
  // A proxy in front of the service may answer in SOAP 1.1.
  const code =
    find(fault, 'Code', 'Subcode', 'Value') ?? find(fault, 'Code', 'Value') ?? find(fault, 'faultcode');
  const [soapCode, serviceMessage] = [
    textOf(code),
    textOf(find(fault, 'Reason', 'Text') ?? find(fault, 'faultstring')),
  ];
  return new Fault(
    SECURITY_FAULT.test(soapCode) ? 'viatrajectoire-denied' : 'viatrajectoire-unavailable',
    `IAM answered the SOAP fault ${soapCode}: ${serviceMessage}`,
    { members: { soapCode, serviceMessage } },
  );
}

function valueOf(node: Element, shape: Shape | undefined, depth = 0): unknown {
  if (depth > MAX_DEPTH) throw unusable('iam', `answered with XML over ${MAX_DEPTH} levels deep`);
  if (BOOLEANS.get(node.getAttributeNS(NAMESPACES.xi, 'nil') ?? '')) return null;
  const children = childrenOf(node);
  if (shape?.items) return children.map((item) => valueOf(item, shape.items, depth + 1));
  if (shape?.properties || children.length > 0) return fieldsOf(children, shape, depth + 1);
  const [type] = [shape?.type].flat();
  if (type !== 'boolean' && type !== 'integer') return node.textContent;
  const text = textOf(node);
  const value =
    type === 'boolean' ? BOOLEANS.get(text) : /^-?\d{1,10}$/.test(text) ? Number(text) : undefined;
  if (value === undefined) throw unusable('iam', `answered with a ${node.localName} that is no ${type}`);
  return value;
}

function fieldsOf(nodes: Element[], shape: Shape | undefined, depth: number): Record<string, unknown> {
  return Object.fromEntries(
    nodes.map((node) => [
      node.localName ?? '',
      valueOf(node, shape?.properties?.[node.localName ?? ''], depth),
    ]),
  );
}

function returnCodeOf(node: Element): ReturnCode {
  const [code, index] = [textOf(find(node, 'Code')), textOf(find(node, 'Index'))];
  if (!/^\d{1,10}$/.test(code)) throw unusable('iam', 'answered with no return code');
  return {
    code: Number(code),
    index: /^\d+$/.test(index) ? Number(index) : null,
    message: textOf(find(node, 'Message')),
  };
}

/** A result holds one CodeRetour and its data, or several CodeRetour, or is one itself. */
export function readAnswer({ name, output }: Operation, answer: Answer): IamResult {
  const { status } = answer;
  const root = parse(answer);
  const body = typeof root === 'string' ? undefined : find(root, 'Body');
  const fault = find(body, 'Fault');
  if (fault) throw soapFault(fault);
  if (status === 401 || status === 403) {
    throw new Fault(
      'viatrajectoire-denied',
      `IAM answered ${status}. Has ViaTrajectoire declared the certificate?`,
    );
  }
  const result = find(body, `${name}Response`, `${name}Result`);
  if (!result)
    throw unusable('iam', `answered ${status} with ${typeof root === 'string' ? root : `no ${name}Result`}`);
  const codes = childrenOf(result).filter(({ localName }) => localName === 'CodeRetour');
  if (codes.length === 0) return { returnCodes: [returnCodeOf(result)] };
  const data = childrenOf(result).filter(({ localName }) => localName !== 'CodeRetour');
  return { ...fieldsOf(data, output, 0), returnCodes: codes.map(returnCodeOf) };
}
