// Stand-ins for ViaTrajectoire's two services, written from their specifications, behind mutual TLS.
import { randomUUID, X509Certificate } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { DOMParser, onWarningStopParsing } from '@xmldom/xmldom';
import { UnsecuredJWT } from 'jose';
import { SignedXml } from 'xml-crypto';
import { mutualTlsServer } from './appointments.js';
import { issueClient } from './certificates.js';
import { scratchFolder, serve } from './scratch.js';

export const SITE = '690030051';
export const CLIENT_SECRET = 'secret of SI-ESMS & co+';
const ca = ['certs/ca.pem'];

/** `script` and `tokenScript` hold answers for the next calls: `{ status, headers, body }`, `{ cut }` or `{ hang }`. */
export async function standInSdo(clock = Date.now) {
  const sdo = { tokens: new Map(), asked: 0, requests: [], script: [], tokenScript: [] };

  function token({ method, url, headers }, body) {
    const form = JSON.stringify([...new URLSearchParams(String(body))].sort());
    const expected = [
      ['client_id', 'si-esms'],
      ['client_secret', CLIENT_SECRET],
      ['grant_type', 'password'],
    ];
    const isForm = method === 'POST' && headers['content-type'] === 'application/x-www-form-urlencoded';
    if (!isForm || url !== '/auth/token' || form !== JSON.stringify(expected))
      return { status: 401, body: JSON.stringify({ error: 'invalid_client', error_description: form }) };
    const value = new UnsecuredJWT({ jti: randomUUID(), listeFinessEG: [SITE, '2A0000154'] }).encode();
    sdo.tokens.set(value, clock() + 300_000);
    return {
      status: 200,
      body: JSON.stringify({ access_token: value, expires_in: 300, token_type: 'Bearer' }),
    };
  }

  function resource({ method, url, headers }, body) {
    const live = sdo.tokens.get(/^Bearer (.+)/.exec(headers.authorization)?.[1]) > clock();
    const admitted = live && [`1${SITE}`, '12A0000154'].includes(headers.struct_idnat);
    sdo.requests.push({ method, url, headers, body, admitted });
    if (!admitted) return { status: 401, headers: { 'www-authenticate': 'Bearer realm="sdo"' } };
    return sdo.script.shift() ?? { status: 200, body };
  }

  const server = mutualTlsServer(async (request, response) => {
    const body = await buffer(request);
    const isToken = request.url.startsWith('/auth/');
    if (isToken) sdo.asked++;
    const plan = isToken ? (sdo.tokenScript.shift() ?? token(request, body)) : resource(request, body);
    if (plan.cut) request.socket.destroy();
    else if (!plan.hang) response.writeHead(plan.status, plan.headers).end(plan.body);
  });
  const origin = `https://127.0.0.1:${await serve(server)}`;
  const config = {
    url: `${origin}/fhir/r4/`,
    tokenUrl: `${origin}/auth/token`,
    clientId: 'si-esms',
    clientSecret: CLIENT_SECRET,
    clientCertificate: { cert: 'certs/client.pem', key: 'certs/client.key' },
    ca,
  };
  return Object.assign(sdo, { config, origin });
}

const SOAP = 'http://www.w3.org/2003/05/soap-envelope';
const DATA = 'http://schemas.datacontract.org/2004/07/Trajectoire.Interfaces.Transport';
const XSI = 'http://www.w3.org/2001/XMLSchema-instance';

export const code = (value, message = 'Succès', index = undefined) =>
  `<c:Code>${value}</c:Code>${index === undefined ? '<c:Index i:nil="true"/>' : `<c:Index>${index}</c:Index>`}<c:Message>${message}</c:Message>`;
export const codeNode = (...args) => `<b:CodeRetour>${code(...args)}</b:CodeRetour>`;
export const envelope = (body) =>
  `<s:Envelope xmlns:s="${SOAP}"><s:Header/><s:Body>${body}</s:Body></s:Envelope>`;
export const soapAnswer = (name, result) =>
  envelope(`<${name}Response xmlns="http://tempuri.org/">
    <${name}Result xmlns:b="${DATA}.ServiceResponse" xmlns:c="${DATA}" xmlns:i="${XSI}">${result}</${name}Result>
  </${name}Response>`);

const elements = (node) => [...node.childNodes].filter(({ nodeType }) => nodeType === 1);

/** `A(B=text C=nil)`, in document order. It throws on a namespace or an order that section 4 forbids. */
function outline(node, depth = 0) {
  if (node.namespaceURI !== (depth < 2 ? 'http://tempuri.org/' : DATA))
    throw new Error(`namespace of ${node.localName}`);
  const children = elements(node);
  const names = children.map(({ localName }) => localName);
  if (depth > 0 && String(names) !== String(names.toSorted())) throw new Error(`order in ${node.localName}`);
  const inner = children.map((child) => outline(child, depth + 1)).join(' ');
  if (depth === 0) return inner;
  if (inner) return `${node.localName}(${inner})`;
  return `${node.localName}=${node.getAttributeNS(XSI, 'nil') === 'true' ? 'nil' : node.textContent}`;
}

function readRequest(xml, { headers, socket }) {
  const parser = new DOMParser({ onError: onWarningStopParsing });
  const document = parser.parseFromString(xml, 'text/xml');
  const first = (name, namespace = '*') => document.getElementsByTagNameNS(namespace, name)[0];
  const [to, action] = ['To', 'Action'].map((name) => first(name, 'http://www.w3.org/2005/08/addressing'));
  const [call] = elements(first('Body', SOAP));
  const [, service] = /^https:\/\/trajectoire\.sante-ra\.fr\/Interfaces\/IAM\/(\w+)WS\.svc$/.exec(
    to.textContent,
  );
  const expected = `http://tempuri.org/I${service}WS/${call.localName}`;
  if (action.textContent !== expected || to.getAttributeNS(SOAP, 'mustUnderstand') !== '1')
    throw new Error('addressing');
  if (headers['content-type'] !== `application/soap+xml; charset=utf-8; action="${expected}"`)
    throw new Error('media type');

  const certificate = new X509Certificate(Buffer.from(first('BinarySecurityToken').textContent, 'base64'));
  const signature = new SignedXml({ publicCert: String(certificate), idMode: 'wssecurity' });
  signature.loadSignature(String(first('Signature')));
  const fresh = Date.parse(first('Expires').textContent) > Date.now();
  const signed =
    fresh && certificate.raw.equals(socket.getPeerCertificate().raw) && signature.checkSignature(xml);
  return { xml, service, name: call.localName, outline: outline(call), signed, signer: certificate.subject };
}

/** Writes an RSA certificate and its key in `folder`. */
export async function writeSigner(folder, cn = 'iam') {
  const { cert, key } = await issueClient({ cn, keyKind: 'rsa' });
  const paths = { cert: join(folder, 'iam.pem'), key: join(folder, 'iam.key') };
  writeFileSync(paths.cert, cert);
  writeFileSync(paths.key, key);
  return paths;
}

/** `script` holds answers for the next calls: a result's content, `{ status, headers, body }` or `{ cut }`. */
export async function standInIam() {
  const iam = { requests: [], script: [], folder: scratchFolder() };
  const server = mutualTlsServer(async (incoming, response) => {
    let request;
    try {
      request = readRequest(await text(incoming), incoming);
    } catch (error) {
      const fault = `<s:Code><s:Value>s:Sender</s:Value></s:Code><s:Reason><s:Text>${error.message}</s:Text></s:Reason>`;
      return response.writeHead(400).end(envelope(`<s:Fault>${fault}</s:Fault>`));
    }
    iam.requests.push(request);
    const plan = request.signed ? (iam.script.shift() ?? code(999)) : code(509, 'Echec authentification.');
    if (plan.cut) return incoming.socket.destroy();
    const {
      status = 200,
      headers,
      body,
    } = typeof plan === 'string' ? { body: soapAnswer(request.name, plan) } : plan;
    response
      .writeHead(status, { 'content-type': 'application/soap+xml; charset=utf-8', ...headers })
      .end(body);
  });
  const url = `https://127.0.0.1:${await serve(server)}/IAM.svc`;
  return Object.assign(iam, { config: { url, certificate: await writeSigner(iam.folder), ca } });
}
