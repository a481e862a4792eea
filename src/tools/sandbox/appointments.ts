// The SAS's side of INT_R03: a creation, and a conditional update.
import type { IncomingMessage, RequestListener } from 'node:http';
import { text } from 'node:stream/consumers';
import { TLSSocket } from 'node:tls';
import { FHIR_JSON } from '../../domain/accounts/systems.js';
import { under } from '../../platform/config/addresses.js';
import { type Answer, resourceOf } from '../qa/exchange.js';
import type { Entry, Journal } from './journal.js';
import { textAt } from './offers.js';
import type { Stage } from './stage.js';

export interface Reported {
  id: number;
  version: number;
  resource: Record<string, unknown>;
}

export const STATUSES = new Map([
  ['pending', 'En attente'],
  ['booked', 'Confirmé'],
  ['fulfilled', 'Honoré'],
  ['noshow', 'Non honoré'],
  ['cancelled', 'Annulé'],
]);

type Endpoint = NonNullable<Stage['appointments']>;
type Outcome = [title: string, answer: Answer];

function answerOf(status: number, resource: object, headers = {}): Answer {
  return { status, headers: { 'content-type': FHIR_JSON, ...headers }, body: JSON.stringify(resource) };
}

function refusal(status: number, code: string, why: string): Outcome {
  const issue = [{ severity: 'error', code, details: { text: why } }];
  return ['Rendez-vous refusé', answerOf(status, { resourceType: 'OperationOutcome', issue })];
}

const keyOf = (resource: unknown): string =>
  `${textAt(resource, 'identifier.system')}|${textAt(resource, 'identifier.value')}`;

export class AppointmentBook {
  /** Newest first. A repeated POST shows twice, as it might at the SAS. */
  readonly reported: Reported[] = [];

  constructor(
    private readonly endpoint: Endpoint,
    private readonly journal: Journal,
  ) {}

  readonly listener: RequestListener = (incoming, response) => {
    this.receive(incoming).then(
      ({ status, headers, body }) => response.writeHead(status, headers).end(body),
      () => response.destroy(),
    );
  };

  private async receive(incoming: IncomingMessage): Promise<Answer> {
    const { method = '', socket, headers } = incoming;
    const url = new URL(this.endpoint.url).origin + incoming.url;
    // The handshake has proved that the caller holds this certificate's key.
    const presented = socket instanceof TLSSocket ? socket.getPeerX509Certificate() : undefined;
    const known = presented?.fingerprint256 === this.endpoint.fingerprint;
    const body = known ? await text(incoming) : '';
    const request = { method, url, headers: headers as Record<string, string>, body };
    const [title, answer] = known
      ? this.decide(request)
      : refusal(403, 'forbidden', 'The caller did not present appointments.clientCertificate.');
    this.journal.record({ title, caller: 'gateway', request, answer });
    return answer;
  }

  private decide(request: Entry['request']): Outcome {
    const { method, url } = request;
    const { origin, pathname, searchParams } = new URL(url);
    const base = new URL(under(this.endpoint.url, '/Appointment')).href;
    if (origin + pathname !== base) return refusal(404, 'not-found', `Appointments go to ${base}.`);
    if (method !== 'POST' && method !== 'PUT') return refusal(405, 'not-supported', 'Send a POST or a PUT.');
    const resource = resourceOf(request);
    if (resource?.resourceType !== 'Appointment')
      return refusal(400, 'invalid', 'The body is not an Appointment.');
    const label = STATUSES.get(textAt(resource, 'status'));
    const missing = ['identifier.value', 'start', 'end', 'extension.valueReference.identifier.value'].find(
      (path) => !textAt(resource, path),
    );
    if (missing || !label) return refusal(422, 'required', `It lacks a valid ${missing ?? 'status'}.`);

    const key = keyOf(resource);
    if (method === 'PUT' && searchParams.get('identifier')?.replace(/\\(.)/g, '$1') !== key) {
      return refusal(400, 'invalid', "The query's identifier is not the body's.");
    }
    const known = method === 'PUT' && this.reported.find((it) => keyOf(it.resource) === key);
    // As in FHIR, a conditional update that finds nothing creates.
    const stored = known || { id: this.reported.length + 1, version: 0, resource };
    Object.assign(stored, { resource, version: stored.version + 1 });
    if (!known) this.reported.unshift(stored);
    return [
      `Rendez-vous ${known ? 'mis à jour' : 'créé'} · ${label}`,
      answerOf(
        known ? 200 : 201,
        { ...resource, id: String(stored.id) },
        { location: `${base}/${stored.id}` },
      ),
    ];
  }
}
