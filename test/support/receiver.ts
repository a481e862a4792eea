import { writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import {
  DEVELOPMENT_CLIENT,
  issue,
  organisationSubject,
  writePki,
} from '../../src/platform/pki/development.js';
import { pki } from './gateway.js';
import { NATIONAL } from './practitioners.js';
import { lastingFolder, serve } from './scratch.js';

const certs = lastingFolder();
await writePki(certs, pki);

/** What connectReceiver needs to reach a server that uses the tests' PKI. */
export const connectionTo = (url) => ({
  url,
  ca: join(certs, 'ca.pem'),
  identity: { cert: join(certs, 'client.pem'), key: join(certs, 'client.key') },
  timeoutSeconds: 60,
});

export function flagsFor({ url, ca, identity }) {
  return ['--url', url, '--ca', ca, '--cert', identity.cert, '--key', identity.key];
}

/** The files of a client certificate that differs from the good one as `request` says. */
export async function otherIdentity(name, request) {
  const subject = organisationSubject(DEVELOPMENT_CLIENT);
  const issued = await issue({ subject, use: 'client', issuer: pki.intermediate, ...request });
  const files = { cert: join(certs, `${name}.pem`), key: join(certs, `${name}.key`) };
  writeFileSync(files.cert, issued.cert);
  writeFileSync(files.key, issued.key);
  return files;
}

/** An HTTPS server that asks for a certificate. `handle(request, response, body)` answers. */
export async function serveTls(handle, tls = {}) {
  const server = createServer(
    {
      cert: pki.server.cert + pki.intermediate.cert,
      key: pki.server.key,
      ca: [pki.root.cert, pki.intermediate.cert],
      requestCert: true,
      rejectUnauthorized: false,
      ...tls,
    },
    (request, response) =>
      text(request).then(
        (body) => handle(request, response, body),
        () => {},
      ),
  );
  return connectionTo(`https://127.0.0.1:${await serve(server)}/fhir`);
}

export const refusal = (status, issue = {}) => ({
  status,
  body: {
    resourceType: 'OperationOutcome',
    issue: [{ severity: 'error', code: 'invalid', details: { text: 'No.' }, ...issue }],
  },
});

function faultsOf({ identifier: [id] = [], name, telecom, active }) {
  const faults = {
    identifier: !id,
    name: !name,
    telecom: !telecom,
    active: active === undefined,
    family: name?.[0].family === '',
    email: telecom?.[0].value === '',
    phone: telecom?.[0].system === 'phone',
    type: id && (id.system === NATIONAL) !== (id.type.coding[0].code === 'IDNPS'),
  };
  return Object.keys(faults).filter((fault) => faults[fault]);
}

/**
 * A small INT_R02 receiver that shares no code with the gateway. It is right until an option makes it wrong:
 * - `admits(socket)` replaces the certificate check, and `tls` adds server options;
 * - `overlooks(fault, call)` lets an invalid body in, `duplicates` lets a POST make a second account;
 * - `sharesIds` lets an inactive account keep an identifier that another takes;
 * - `change(account, call)` gives what an update stores;
 * - `before(call)` may answer in its place, and `after(answer, call)` may alter the answer. 'cut' drops the line.
 */
export async function startReceiver(options = {}) {
  const { admits, tls, overlooks, duplicates, sharesIds, change, before, after } = options;
  const accounts = [];
  const calls = [];
  const keyOf = (resource) =>
    resource.identifier && `${resource.identifier[0].system}|${resource.identifier[0].value}`;
  const isSas = (socket) =>
    socket.authorized && socket.getPeerCertificate().subject?.CN === DEVELOPMENT_CLIENT.cn;

  function decide(call) {
    const { body, criterion, found, admitted, faults } = call;
    if (!admitted) return refusal(403);
    if (faults.some((fault) => !overlooks?.(fault, call))) return refusal(400);
    if (found && !criterion && !duplicates) return refusal(422);
    const updating = found && criterion;
    const account = updating ? found : { id: `a${accounts.length}`, active: true };
    if (!updating) accounts.push(account);
    Object.assign(account, (updating && change?.(account, call)) || body, { id: account.id });
    for (const other of sharesIds ? [] : accounts) {
      if (other !== account && !other.active && keyOf(other) === keyOf(account)) delete other.identifier;
    }
    const headers = { location: `https://editor.example/Practitioner/${account.id}` };
    return { status: updating ? 200 : 201, headers, body: { ...account } };
  }

  const connection = await serveTls(async ({ method, url, socket }, response, json) => {
    const body = JSON.parse(json);
    const criterion = new URL(url, 'https://editor.example').searchParams.get('identifier');
    const key = criterion ?? keyOf(body);
    const found =
      accounts.find((account) => key && keyOf(account) === key) ??
      accounts.find(
        (account) =>
          criterion?.endsWith(`|${account.identifier?.[0].value}`) &&
          account.telecom?.[0].value === body.telecom?.[0].value,
      );
    const admitted = (admits ?? isSas)(socket);
    const call = {
      method,
      criterion,
      body,
      found,
      admitted,
      faults: faultsOf(body),
      number: calls.length + 1,
    };
    calls.push(call);
    const decided = (await before?.(call)) || decide(call);
    const answer = (await after?.(decided, call)) || decided;
    if (answer === 'cut') return socket.destroy();
    response.writeHead(answer.status, { 'content-type': 'application/fhir+json', ...answer.headers });
    response.end(typeof answer.body === 'object' ? JSON.stringify(answer.body) : answer.body);
  }, tls);
  return { connection, accounts, calls, active: () => accounts.filter(({ active }) => active) };
}
