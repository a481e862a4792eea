// The SAS, regulators and the app at work, each at its own pace.
import { setTimeout as delay } from 'node:timers/promises';
import { SLOT_SEARCH } from '../agendas.js';
import { NATIONAL, person, practitioner } from '../people.js';
import { GRACE_MS } from './model.js';
import { SLOTS } from './partners.js';
import { anyReplica, browserOf, callApi, send } from './requests.js';
import { dice } from './schedule.js';
import { until } from './waiting.js';

/** Each writer has a few people or appointments of its own at a time, so that theirs is the only order. */
const IN_HAND = 5;
const SESSIONS_KEPT = 30;
const JSON_BODY = { 'content-type': 'application/json' };
/** What a login may meet through no fault of the gateway's. */
const PASSING = ['database-unavailable', 'provider-error'];

const pick = ({ roll }, items) => items[roll(items.length || 1)];

async function acknowledged(what, request) {
  let answer;
  await until(`${what} to be acknowledged`, async () => (answer = await request()), 100);
  return JSON.parse(answer.text);
}

async function checkSession(context, replica, { cookie, spell, who, certain }) {
  const sentAt = performance.now();
  const headers = { host: new URL(context.world.site).host, cookie };
  const answer = await send(context, replica.web, '/sas/auth', [200, 401], { headers });
  const admitted = answer?.status === 200;
  if (answer && (admitted || certain))
    context.model.judge('session check', { spell, sentAt, admitted, who: `${who} on ${replica.name}` });
}

const checkEverywhere = (context, session) =>
  Promise.all(context.world.replicas.map((replica) => checkSession(context, replica, session)));

/** Creates, renames, withdraws or reactivates. */
async function push(context) {
  const { model, roll, mine, shared } = context;
  if (mine.length < IN_HAND || roll(20) === 0) mine.unshift({ ...person(shared.next++), isNew: true });
  for (const retired of mine.splice(IN_HAND)) shared.people.delete(retired);
  const regulator = mine[0].isNew ? mine[0] : pick(context, mine);
  const wasActive = regulator.spell?.ending === false;
  const active = wasActive ? roll(3) > 0 : regulator.isNew || roll(2) === 0;
  if (active && !wasActive) regulator.spell = { ending: false, begun: false };
  const { spell } = regulator;
  const session = shared.sessions.findLast((open) => open.spell === spell);
  const withdraws = wasActive && !active;
  // Both replicas have the session in memory when the withdrawal comes.
  if (withdraws && session) void checkEverywhere(context, session);
  if (withdraws) spell.ending = true;

  const familyName = `Martin ${shared.next++}`;
  const path = `/fhir/Practitioner?identifier=${encodeURIComponent(`${NATIONAL}|${regulator.nationalId}`)}`;
  const body = JSON.stringify({ ...practitioner({ ...regulator, familyName }), active });
  const { id, meta } = await acknowledged('a push', () =>
    send(context, anyReplica(context).fhir, path, [200, 201], { method: 'PUT', headers: JSON_BODY, body }),
  );
  model.pushes.push({ id, version: Number(meta.versionId), familyName, active });
  model.count('pushes');
  spell.begun = true;
  shared.people.add(Object.assign(regulator, { id, isNew: false }));
  if (!withdraws) return;
  spell.endedAt = performance.now();
  model.count('withdrawals');
  if (session) shared.track(delay(GRACE_MS + 5).then(() => checkEverywhere(context, session)));
}

async function logIn(context) {
  const { model, shared } = context;
  const regulator = pick(context, [...shared.people]);
  const browser = regulator && browserOf(context, regulator.email);
  if (!(await browser?.reachCallback())) return;
  const [{ spell, id: who }, sentAt] = [regulator, performance.now()];
  const { begun } = spell;
  const { cookie, refusal } = await browser.finish();
  if (!cookie && refusal !== 'account-inactive') {
    if (refusal && !PASSING.includes(refusal)) model.violate('answers', `A login of ${who} met ${refusal}.`);
    return;
  }
  // With a reactivation on its way either answer is right, and the session may belong to either spell.
  const certain = begun && spell === regulator.spell;
  if (certain) model.judge('login', { spell, sentAt, admitted: Boolean(cookie), who });
  if (!cookie) return;
  shared.sessions.push({ cookie, spell: regulator.spell, who, certain });
  shared.sessions.splice(0, shared.sessions.length - SESSIONS_KEPT);
}

async function browse(context) {
  const session = pick(context, context.shared.sessions);
  if (session) await checkSession(context, anyReplica(context), session);
}

/** Books, or changes a booking. Each version has a start of its own. */
async function book(context) {
  const { model, roll, mine, shared } = context;
  const regulator = pick(context, [...shared.people]);
  if (!regulator) return;
  const isNew = mine.length === 0 || roll(2) === 0;
  if (isNew) mine.unshift({ id: `rdv-${shared.next++}`, accountId: regulator.id });
  mine.splice(IN_HAND);
  const { id, accountId } = isNew ? mine[0] : pick(context, mine);
  const status = isNew ? 'booked' : pick(context, ['booked', 'fulfilled', 'noshow', 'cancelled']);
  const start = new Date(Date.UTC(2027, 0, 4, 8, shared.next++));
  const end = new Date(start.getTime() + 20 * 60_000);
  const body = JSON.stringify({ accountId, practitioner: '10100050075', status, start, end });
  await acknowledged('an appointment', () =>
    callApi(context, anyReplica(context), `/appointments/${id}`, [202], {
      method: 'PUT',
      headers: JSON_BODY,
      body,
    }),
  );
  model.bookings.push({ id, status, start });
  model.count('appointment versions');
}

/** With the app down it must fail: an empty bundle would say that no doctor is free. */
async function search(context) {
  const { model } = context;
  const answer = await send(context, anyReplica(context).fhir, `/fhir${SLOT_SEARCH}`, [200, 502, 504]);
  if (answer?.status !== 200) return;
  const { total } = JSON.parse(answer.text);
  if (total === SLOTS) model.count('slot searches');
  else model.violate('answers', `A search gave ${total} slots of ${SLOTS}.`);
}

/** Each step, with the mean pause after it in milliseconds. */
const WORKERS = [
  [push, 400],
  [push, 400],
  [push, 400],
  [book, 350],
  [book, 350],
  [logIn, 400],
  [browse, 100],
  [browse, 100],
  [search, 1000],
];

/** Gives the function that stops it, which resolves once every write that was begun is acknowledged. */
export function startLoad(world, model, seed) {
  const tasks = new Set();
  const track = (work) => {
    const task = work
      .catch((error) => model.violate('answers', error.message))
      .then(() => tasks.delete(task));
    tasks.add(task);
  };
  const shared = { next: 0, people: new Set(), sessions: [], track };
  let running = true;
  async function work([step, pause], index) {
    const context = { world, model, shared, mine: [], roll: dice(seed, `worker ${index}`) };
    while (running) {
      await step(context);
      await delay(context.roll(2 * pause));
    }
  }
  WORKERS.map(work).forEach(track);
  return async () => {
    running = false;
    while (tasks.size > 0) await Promise.all(tasks);
  };
}
