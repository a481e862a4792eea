// What an operator can do. Each action finds its target, says what it is about, and gives the work to confirm.
import { resume, suspend } from '../../domain/accounts/suspension.js';
import { pinnedIn, unlink } from '../../domain/accounts/unlink.js';
import { retryAppointments } from '../../domain/appointments/retry.js';
import { testWebhook, waitingEvent } from '../../domain/console/deliveries.js';
import type { Occasion } from '../../domain/events/events.js';
import { retryOnRequest, skipDelivery } from '../../domain/outbox/deliveries.js';
import { WEBHOOKS } from '../../domain/outbox/destination.js';
import { endSessions } from '../../domain/sessions/end.js';
import { Fault } from '../../platform/errors.js';
import type { AccountRow, Db, EventRow } from '../../platform/store/dialect.js';
import type { ConsoleServices } from './services.js';
import { accountOf, eventIdOf } from './targets.js';
import type { ActionName } from './words/actions.js';

export interface Proposal {
  /** The page to come back to. */
  back: string;
  account?: AccountRow | null;
  event?: EventRow;
  appointment?: string;
  /** The operator must vouch for having ended the access in the app. */
  endsAccess?: boolean;
  /** Gives the notice to show: the action's own, unless there was nothing to do or it failed. */
  run(at: Occasion, vouched: boolean): Promise<boolean | 'failed'>;
}

/** Undefined when its target has gone, as a delivery does once it is acknowledged. */
type Action = (services: ConsoleServices, target: string) => Promise<Proposal | undefined>;

const onAccount =
  (change: (tx: Db, account: AccountRow, at: Occasion) => Promise<boolean>): Action =>
  async ({ store }, id) => ({
    back: `/accounts/${id}`,
    account: await store.read((db) => accountOf(db, id)),
    run: (at) => store.write(async (tx) => change(tx, await accountOf(tx, id), at)),
  });

const onWebhook =
  (
    change: (tx: Db, event: EventRow, at: Occasion, vouched: boolean) => Promise<boolean>,
    skips = false,
  ): Action =>
  ({ store }, target) =>
    store.read(async (db) => {
      const event = await waitingEvent(db, eventIdOf(target) ?? 0);
      if (!event) return undefined;
      return {
        back: '/deliveries',
        event,
        endsAccess: skips && WEBHOOKS.overtaking?.isUrgent(event),
        account: await db.account.findUnique({ where: { id: event.accountId ?? '' } }),
        run: (at, vouched) => store.write((tx) => change(tx, event, at, vouched)),
      };
    });

export const ACTIONS: Record<ActionName, Action> = {
  suspend: onAccount(async (tx, account, at) => (await suspend(tx, account, at)).changed),
  resume: onAccount(async (tx, account, at) => (await resume(tx, account, at)).changed),
  unlink: onAccount(
    async (tx, account, at) => pinnedIn(account).length > 0 && Boolean(await unlink(tx, account, at)),
  ),
  'end-sessions': onAccount(
    async (tx, { id }, at) => (await endSessions(tx, { accountId: id }, 'operator', at)) > 0,
  ),

  retry: onWebhook(async (tx, { id }, at) => (await retryOnRequest(tx, at, id)) > 0),
  skip: onWebhook((tx, { id }, at, force) => skipDelivery(tx, at, { eventId: id, force }), true),
  'retry-all': ({ store }) =>
    Promise.resolve({
      back: '/deliveries',
      run: async (at) => (await store.write((tx) => retryOnRequest(tx, at))) > 0,
    }),

  'retry-report': ({ store }, id) =>
    store.read(async (db) => {
      const row = await db.appointment.findUnique({ where: { id } });
      if (!row || row.state === 'delivered') return undefined;
      const account = await db.account.findUnique({ where: { id: row.accountId } });
      return {
        back: '/deliveries',
        account,
        appointment: id,
        run: async (at) => (await retryAppointments(store, { id }, at)) > 0,
      };
    }),

  'test-webhook'(services) {
    const webhook = services.destinations.find(({ name }) => name === WEBHOOKS.name);
    if (!webhook) throw new Fault('not-found', 'app.webhook is not set.');
    return Promise.resolve({
      back: '/deliveries',
      run: async (at) => (await testWebhook(services, webhook, at)) || 'failed',
    });
  },
};
