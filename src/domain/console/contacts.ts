// When each SAS environment was last heard from. A search, or a push that changes nothing, leaves no event.
import { isRecent, MINUTE } from '../../platform/clock.js';
import type { Config } from '../../platform/config/schema.js';
import type { Services } from '../../platform/services.js';
import type { Db } from '../../platform/store/dialect.js';
import { getSetting, putSetting } from '../../platform/store/settings.js';
import { lastEventId } from '../events/events.js';
import { STRETCH } from './activity.js';

export interface Contact {
  environment: string;
  /** Its last request with a good certificate, to the minute. */
  call?: number;
  login?: number;
}

const keyOf = (environment: string): string => `contact ${environment}`;

/** Gives a function that notes a call, with one write a minute at most. No call waits for it, or fails with it. */
export function contactRecorder({ store, clock, log }: Services): (environment: string) => void {
  const noted = new Map<string, number>();
  return (environment) => {
    const now = clock();
    if (isRecent(noted.get(environment) ?? -Infinity, now, MINUTE)) return;
    noted.set(environment, now);
    store
      .write((tx) => putSetting(tx, keyOf(environment), now))
      .catch((err: unknown) => log.debug({ err }, 'a contact could not be noted'));
  };
}

export async function contactsOf(db: Db, { sas }: Config): Promise<Contact[]> {
  const recent = { type: 'login.succeeded', id: { gt: (await lastEventId(db)) - STRETCH } };
  const contacts: Contact[] = [];
  for (const environment of Object.keys(sas)) {
    const login = await db.event.findFirst({
      where: { ...recent, data: { contains: `"provider":${JSON.stringify(environment)}` } },
      orderBy: { id: 'desc' },
      select: { time: true },
    });
    const call = await getSetting<number>(db, keyOf(environment));
    contacts.push({ environment, call, login: login?.time.getTime() });
  }
  return contacts;
}
