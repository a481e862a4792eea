// Who is in the console. Its passes have a table of their own, so that no regulator's cookie or ticket can be one.
import { HOUR, MINUTE } from '../../platform/clock.js';
import type { ConsoleConfig } from '../../platform/config/console-schema.js';
import { consoleUrl } from '../../platform/config/console.js';
import { Fault } from '../../platform/errors.js';
import type { Db } from '../../platform/store/dialect.js';
import { getSetting } from '../../platform/store/settings.js';
import type { Store } from '../../platform/store/store.js';
import { type Occasion, recordEvents } from '../events/events.js';
import { hashToken, randomToken } from '../sessions/tokens.js';

export const LINK_MINUTES = 10;

/** The setting that tells `console link` which port the system chose, when `listen` gives 0. */
export const PORT_SETTING = 'console port';

export interface Holder {
  /** The name that events record. */
  operator: string;
  readOnly: boolean;
  /** Null when a link let them in. */
  provider?: string | null;
  subject?: string | null;
}

async function issue(tx: Db, kind: string, holder: Holder, now: Date, lifetime: number): Promise<string> {
  await tx.consolePass.deleteMany({ where: { expiresAt: { lte: now } } });
  const { operator, readOnly, provider, subject } = holder;
  const token = randomToken();
  const times = { expiresAt: new Date(now.getTime() + lifetime), lastSeenAt: now };
  await tx.consolePass.create({
    data: { hash: hashToken(token), kind, operator, readOnly, provider, subject, ...times },
  });
  return token;
}

export const issueLink = (tx: Db, holder: Holder, now: Date): Promise<string> =>
  issue(tx, 'link', holder, now, LINK_MINUTES * MINUTE);

export async function linkUrl(db: Db, settings: ConsoleConfig, token: string): Promise<string> {
  const port = settings.listen.endsWith(':0') ? await getSetting<number>(db, PORT_SETTING) : undefined;
  return `${consoleUrl(settings, port)}/enter?token=${token}`;
}

/** Whom a link is for. Looking does not spend it. */
export async function readLink(db: Db, token: string, now: Date): Promise<Holder> {
  const where = { hash: hashToken(token), kind: 'link', expiresAt: { gt: now } };
  const link = await db.consolePass.findFirst({ where });
  if (!link) throw new Fault('console-entry-refused', 'The link is unknown, used or expired.');
  return link;
}

/** Gives the session's cookie. */
export async function openSession(
  tx: Db,
  settings: ConsoleConfig,
  holder: Holder,
  at: Occasion,
): Promise<string> {
  const { operator, readOnly, provider = null } = holder;
  const data = { readOnly, provider, address: at.address };
  await recordEvents(tx, { ...at, operator }, { type: 'console.opened', data });
  return issue(tx, 'session', holder, at.time, settings.maxHours * HOUR);
}

export async function spendLink(
  tx: Db,
  settings: ConsoleConfig,
  token: string,
  at: Occasion,
): Promise<string> {
  const holder = await readLink(tx, token, at.time);
  await dropPass(tx, token);
  return openSession(tx, settings, holder, at);
}

export async function dropPass(tx: Db, token: string): Promise<void> {
  await tx.consolePass.deleteMany({ where: { hash: hashToken(token) } });
}

/** Ends one operator's sessions and links, or everyone's. Gives their number. */
export async function revokePasses(tx: Db, now: Date, name?: string): Promise<number> {
  const whose = name === undefined ? {} : { OR: [{ operator: name }, { subject: name }] };
  return (await tx.consolePass.deleteMany({ where: { ...whose, expiresAt: { gt: now } } })).count;
}

/** What the configuration allows a provider's subject, if anything. */
export function rightsOf(
  { login }: ConsoleConfig,
  provider: string,
  subject: string,
): Pick<Holder, 'readOnly'> | undefined {
  if (login?.provider !== provider) return undefined;
  if (login.readOnlySubjects.includes(subject)) return { readOnly: true };
  return login.subjects.includes(subject) ? { readOnly: false } : undefined;
}

/** The holder of a live session. A subject's rights are today's, not those of the day they came in. */
export async function holderOf(
  store: Store,
  settings: ConsoleConfig,
  cookie: string,
  now: number,
): Promise<Holder | undefined> {
  const idle = settings.idleMinutes * MINUTE;
  const where = {
    hash: hashToken(cookie),
    kind: 'session',
    expiresAt: { gt: new Date(now) },
    lastSeenAt: { gt: new Date(now - idle) },
  };
  const pass = await store.read((db) => db.consolePass.findFirst({ where }));
  if (!pass) return undefined;
  if (now - pass.lastSeenAt.getTime() > Math.min(MINUTE, idle / 10)) {
    // A database that takes no writes is one of the things that support comes to see.
    await store
      .write((tx) => tx.consolePass.updateMany({ where, data: { lastSeenAt: new Date(now) } }))
      .catch(() => undefined);
  }
  if (pass.provider === null) return pass;
  const rights = rightsOf(settings, pass.provider, pass.subject ?? '');
  return rights && { ...pass, ...rights };
}
