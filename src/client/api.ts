import { setTimeout as delay } from 'node:timers/promises';
import type { Appointment, AppointmentFilter, AppointmentReport } from './appointment-types.js';
import type { Account, AccountQuery, GatewayEvent, Identity, RedeemedTicket } from './types.js';

export interface ClientOptions {
  /** The api listener, such as `http://127.0.0.1:9090`. */
  url: string;
  /** `api.token`, or one of `api.tokens`. */
  token: string;
  timeoutMs?: number;
}

export interface FeedOptions {
  /** The id of the last event that you handled. By default the feed starts at its beginning. */
  after?: number;
  /** Such as `account.*`, or several types separated by commas. */
  type?: string;
  pollMs?: number;
  /** Ends the loop. */
  signal?: AbortSignal;
  /** Told of each outage, through which the feed keeps trying. */
  onError?(error: unknown): void;
}

export interface Client {
  /**
   * It works once. Afterwards it rejects with the code `ticket-invalid`, as it does for a ticket made for
   * another origin than `appOrigin`.
   */
  redeemTicket(ticket: string, expected?: { appOrigin?: string }): Promise<RedeemedTicket>;
  /** Null once the session has ended. It rejects when the gateway cannot tell: refuse the request then too. */
  getSession(sessionId: string): Promise<Identity | null>;
  endSession(sessionId: string): Promise<void>;
  getAccount(accountId: string): Promise<Account | null>;
  listAccounts(query?: AccountQuery): AsyncGenerator<Account>;
  /** Ends its sessions and refuses its logins, whatever the SAS sends, until `resumeAccount`. */
  suspendAccount(accountId: string): Promise<Account>;
  resumeAccount(accountId: string): Promise<Account>;
  /** At booking and at every change, with your own id. Once it resolves, the gateway sees to the delivery. */
  putAppointment(id: string | number, report: AppointmentReport): Promise<Appointment>;
  getAppointment(id: string | number): Promise<Appointment | null>;
  listAppointments(filter?: AppointmentFilter): AsyncGenerator<Appointment>;
  /** Sends a pending or rejected appointment again now. */
  retryAppointment(id: string | number): Promise<Appointment>;
  /** Every event in commit order, waiting for new ones. */
  followEvents(options?: FeedOptions): AsyncGenerator<GatewayEvent>;
}

/** A refusal from the api listener. */
export class GatewayError extends Error {
  override readonly name = 'GatewayError';

  constructor(
    readonly status: number,
    /** One of the gateway's stable error codes, unless something else answered. */
    readonly code: string | undefined,
    detail: string,
  ) {
    super(detail);
  }
}

/** Ids are UUIDs. Anything else, an empty one above all, must not reach another route. */
const segment = (id: string): string => (/^[\w-]{1,64}$/.test(id) ? id : 'none');

/** The app's ids may hold anything, but a URL cannot carry these three to their route. */
function appointmentPath(id: string | number): string {
  if (/^\.{0,2}$/.test(String(id ?? ''))) throw new TypeError(`"${id}" cannot be an appointment's id.`);
  return `/appointments/${encodeURIComponent(id)}`;
}

function nullIfNotFound(error: unknown): null {
  if (error instanceof GatewayError && error.code === 'not-found') return null;
  throw error;
}

export function createClient({ url, token, timeoutMs = 15_000 }: ClientOptions): Client {
  const base = new URL(url).href.replace(/\/+$/, '');

  async function call<T>(method: string, path: string, body?: object): Promise<T> {
    const response = await fetch(base + path, {
      method,
      headers: { authorization: `Bearer ${token}`, ...(body && { 'content-type': 'application/json' }) },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(timeoutMs),
    });
    if (response.ok) return (response.status === 204 ? undefined : await response.json()) as T;
    const { code, detail } = (await response.json().catch(() => ({}))) as { code?: string; detail?: string };
    throw new GatewayError(response.status, code, detail ?? `The gateway answered ${response.status}.`);
  }

  async function* followEvents(options: FeedOptions = {}): AsyncGenerator<GatewayEvent> {
    const { type, pollMs = 1000, signal } = options;
    let after = options.after ?? 0;
    while (!signal?.aborted) {
      const query = new URLSearchParams({ after: String(after), ...(type && { type }) });
      let page: { items: GatewayEvent[]; next: number | null } = { items: [], next: null };
      try {
        page = await call('GET', `/events?${String(query)}`);
      } catch (error) {
        if (error instanceof GatewayError && error.status < 500) throw error;
        options.onError?.(error);
      }
      for (const event of page.items) {
        if (signal?.aborted) return;
        after = event.id;
        yield event;
      }
      if (page.next === null) await delay(pollMs, undefined, { signal }).catch(() => undefined);
    }
  }

  async function* list<Item>(path: string, filter: object = {}): AsyncGenerator<Item> {
    const query = new URLSearchParams(Object.entries(filter).filter(([, value]) => value !== undefined));
    for (;;) {
      const page = await call<{ items: Item[]; next: string | null }>('GET', `${path}?${String(query)}`);
      yield* page.items;
      if (page.next === null) return;
      query.set('after', page.next);
    }
  }

  return {
    redeemTicket: (ticket, expected) =>
      call('POST', '/tickets/redeem', { ticket, appOrigin: expected?.appOrigin }),
    getSession: (id) => call<Identity>('GET', `/sessions/${segment(id)}`).catch(nullIfNotFound),
    endSession: (id) => call('DELETE', `/sessions/${segment(id)}`),
    getAccount: (id) => call<Account>('GET', `/accounts/${segment(id)}`).catch(nullIfNotFound),
    listAccounts: (query) => list('/accounts', query),
    suspendAccount: (id) => call('POST', `/accounts/${segment(id)}/suspend`),
    resumeAccount: (id) => call('POST', `/accounts/${segment(id)}/resume`),
    putAppointment: async (id, report) => call('PUT', appointmentPath(id), report),
    getAppointment: async (id) => call<Appointment>('GET', appointmentPath(id)).catch(nullIfNotFound),
    listAppointments: (filter) => list('/appointments', filter),
    retryAppointment: async (id) => call('POST', `${appointmentPath(id)}/retry`),
    followEvents,
  };
}
