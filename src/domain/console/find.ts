// From what a caller says on the phone to the people whom it may mean.
import type { Config } from '../../platform/config/schema.js';
import type { Db } from '../../platform/store/dialect.js';
import { APOSTROPHES, foldedWords } from '../../platform/text/words.js';
import { eventsOfRequest } from '../accounts/inquiry.js';
import { accountsNamed, formerHolders, storedName } from '../accounts/lookup.js';
import { searchAccounts } from '../accounts/search.js';
import { latestTrail, type TrailEvent } from '../events/trail.js';
import { type Person, personOf, type Standing, standingOf } from './person.js';

export interface Found {
  people: Standing[];
  /** The cursor of the next page of accounts. */
  next: string | null;
  /** The events of the request whose `sas_ref` this is. */
  request: TrailEvent[];
}

export const PAGE_SIZE = 25;
/** Refusals have no index of words, so only the latest are read. An exact email is found however old. */
const REFUSALS_READ = 5000;

const TITLE = /^(mme|mlle|m|mr|mrs|ms|dr|madame|monsieur|docteur)\.?\s+/i;

/** Those who were refused and have no account. The SAS gives their email alone, so the words are sought in it. */
export async function strangers(db: Db, query = ''): Promise<Person[]> {
  const terms = foldedWords(query.replace(APOSTROPHES, ''));
  const names = new Set<string>();
  for (const type of ['login.refused', 'provisioning.refused']) {
    const refusals = await db.event.findMany({
      where: { type },
      orderBy: { id: 'desc' },
      take: REFUSALS_READ,
      select: { person: true, accountId: true },
    });
    for (const { person, accountId } of refusals) {
      if (person !== null && (accountId === null || type === 'provisioning.refused')) names.add(person);
    }
  }
  const found: Person[] = [];
  for (const name of names) {
    const letters = foldedWords(name).join('');
    if (!terms.every((term) => letters.includes(term))) continue;
    if ((await accountsNamed(db, name)).length === 0 && found.push({ name }) === PAGE_SIZE) break;
  }
  return found;
}

/** Who has this id, email or identifier: accounts, or else someone whom only events know. */
export async function peopleNamed(db: Db, text: string): Promise<Person[]> {
  const accounts = await accountsNamed(db, text);
  if (accounts.length > 0) return accounts.map(personOf);
  const name = storedName(text);
  return (await db.event.findFirst({ where: { person: name }, select: { id: true } })) ? [{ name }] : [];
}

async function exactly(db: Db, query: string, request: TrailEvent[]): Promise<Person[]> {
  // The last: before it may come the session of whoever else was at that desk.
  const event = request.findLast(({ person, accountId }) => person !== null || accountId !== null);
  if (event) return peopleNamed(db, event.accountId ?? event.person ?? '');
  const digits = query.replace(/\s/g, '');
  // A national id is read out in groups, and often without the 8 that precedes an RPPS number.
  const spellings = /^\d+$/.test(digits) ? [query, digits, `8${digits}`] : [query];
  const people = (await formerHolders(db, storedName(query))).map(personOf);
  for (const spelling of new Set(spellings)) people.unshift(...(await peopleNamed(db, spelling)));
  return people;
}

export async function find(
  db: Db,
  config: Config,
  query: string,
  now: number,
  after?: string,
): Promise<Found> {
  const q = query.replace(TITLE, '');
  const request = await latestTrail(
    db,
    eventsOfRequest(query.replace(/^.*sas_ref=(\w+).*$/, '$1')),
    PAGE_SIZE,
  );
  const { items, next } = await searchAccounts(db, { q }, { after, limit: PAGE_SIZE });
  const where = { id: { in: items.map(({ id }) => id) } };
  const named = await db.account.findMany({ where, orderBy: [{ familyName: 'asc' }, { givenName: 'asc' }] });
  const first =
    after === undefined
      ? [...(await exactly(db, query, request)), ...(foldedWords(q).length > 0 ? await strangers(db, q) : [])]
      : [];

  const distinct = new Map(
    [...first, ...named.map(personOf)].map((one) => [one.account?.id ?? one.name, one]),
  );
  const people: Standing[] = [];
  for (const person of distinct.values()) people.push(await standingOf(db, config, person, now));
  return { people, next, request };
}
