import { createServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { expect } from 'vitest';
import { merge, pki, startTestGateway } from './gateway.js';
import { practitioner } from './practitioners.js';
import { serve } from './scratch.js';

export const APP = 'https://rdv.editor.example';

export const booking = (accountId, fields = {}) => ({
  accountId,
  practitioner: '10100050075',
  status: 'booked',
  start: '2027-01-04T09:20',
  end: '2027-01-04T09:40',
  ...fields,
});

export const outcomeOf = (diagnostics) => ({
  resourceType: 'OperationOutcome',
  issue: [{ severity: 'error', code: 'invalid', diagnostics }],
});

/** The `appointments` block for a SAS on this port, with a test gateway's certificates. */
export const reportingTo = (port) => ({
  url: `https://127.0.0.1:${port}/fhir`,
  clientCertificate: { cert: 'certs/client.pem', key: 'certs/client.key' },
  ca: ['certs/ca.pem'],
});

export const mutualTlsServer = (handler) =>
  createServer(
    {
      cert: pki.server.cert,
      key: pki.server.key,
      ca: [pki.root.cert, pki.intermediate.cert],
      requestCert: true,
    },
    handler,
  );

/**
 * A SAS that takes every POST as a new appointment, and answers 404 to a conditional PUT that matches none.
 * `script` holds what it does instead for the next requests, and `behave(request)` for the others: `{ status, body,
 * headers }`, `{ cut: true }`, or a promise of either. With `keep: true`, it first acts on the request.
 */
export async function standInSas({ port = 0, behave = (request) => void request } = {}) {
  const sas = { held: [], requests: [], script: [], behave };

  function act({ method, url, resource }) {
    if (method === 'POST') return sas.held.push(resource) && { status: 201 };
    const [system, value] = new URL(url, APP).searchParams
      .get('identifier')
      .split(/(?<=[^\\](?:\\\\)*)\|/)
      .map((part) => part.replace(/\\(.)/g, '$1'));
    const at = sas.held.findIndex(({ identifier: [id] }) => id.system === system && id.value === value);
    if (at < 0) return { status: 404, body: outcomeOf('Rendez-vous inconnu') };
    sas.held[at] = resource;
    return { status: 200 };
  }

  const server = mutualTlsServer(async (incoming, response) => {
    const { method, url, headers, socket } = incoming;
    const client = socket.getPeerCertificate().subject?.CN;
    const sent = await text(incoming).catch(() => undefined);
    if (sent === undefined) return;
    const request = { method, url, headers, client, resource: sent && JSON.parse(sent) };
    sas.requests.push(request);
    const plan = sas.script.length > 0 ? sas.script.shift() : sas.behave(request);
    const usual = (!plan || plan.keep) && act(request);
    const { cut, status, headers: extra, body = '' } = (await plan) ?? usual;
    if (cut) return socket.destroy();
    response.writeHead(status, extra).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  const config = reportingTo(await serve(server, port));
  return Object.assign(sas, { config, methods: () => sas.requests.map(({ method }) => method) });
}

/** A test gateway that reports to `sas`, with one regulator. */
export async function startReporting(sas, { regulator = practitioner(), ...overrides } = {}) {
  const base = { app: { baseUrl: APP }, sas: { 'sas-integration': { appointments: sas.config } } };
  const gateway = await startTestGateway(merge(base, overrides));
  const accountId = (await gateway.put(regulator)).body.id;
  const path = (id) => `/appointments/${encodeURIComponent(id)}`;
  const read = async (id) => (await gateway.api(path(id))).body;
  const report = (id, fields = {}) =>
    gateway.api(path(id), { method: 'PUT', body: booking(accountId, fields) });
  const until = (id, delivery) => expect.poll(async () => (await read(id)).delivery).toMatchObject(delivery);
  return {
    ...gateway,
    accountId,
    read,
    report,
    until,
    retry: (id) => gateway.api(`${path(id)}/retry`, { method: 'POST' }),
    /** Reports a version, and waits until its delivery stands so. */
    async deliver(id, fields = {}, delivery = { state: 'delivered' }) {
      expect(await report(id, fields)).toMatchObject({ status: 202 });
      await until(id, delivery);
    },
  };
}
