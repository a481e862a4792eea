import { describe, expect, test } from 'vitest';
import { ACTION_WORDS } from '../../../src/doors/console/words/actions.js';
import { EVENT_TYPES, recordEvents } from '../../../src/domain/events/events.js';
import { booking, outcomeOf as fhirOutcome, standInSas } from '../../support/appointments.js';
import { Browser } from '../../support/browser.js';
import { CONSOLE, enterConsole, OPERATOR as operator, someone } from '../../support/console.js';
import { databases } from '../../support/databases.js';
import { wordsOf } from '../../support/demo.js';
import { outcomeOf, startLogins } from '../../support/login.js';
import { webhookReceiver } from '../../support/webhook-receiver.js';

describe.each(databases)('on %s', async (database) => {
  const [app, sas] = [await (await webhookReceiver()).start(), await standInSas()];
  const world = await startLogins({
    ...{ ...CONSOLE, database, app: { webhook: app.config } },
    sas: { 'sas-integration': { appointments: sas.config } },
  });
  const { act, get, words, csrf } = await enterConsole(world);
  const last = async (type) => (await world.events(type)).at(-1);
  const arrive = (name) => someone(world, 'Léa', name, `${name}@samu.example`).push();
  const patiently = { timeout: 20_000 };

  test('a suspension is confirmed first, ends sessions, and is recorded once with its operator', async () => {
    const [person, desk] = [await arrive('suspendue'), new Browser()];
    await person.logIn({}, desk);
    expect(await words(`/actions/suspend?target=${person.id}&csrf=${csrf}`)).toContain(
      'Suspend this account?',
    );
    expect(await world.isIn(desk)).toBe(true);
    expect(wordsOf(await act('suspend', person.id))).toContain('The account is suspended.');
    expect(wordsOf(await act('suspend', person.id))).toContain('Nothing changed');
    expect([await world.isIn(desk), outcomeOf(await person.logIn())]).toEqual([false, 'account-suspended']);
    await act('resume', person.id);
    expect(outcomeOf(await person.logIn())).toBe('in');
    expect(await words(person.page)).toMatch(
      /Suspension lifted By Inès Garnier.*Account suspended By Inès Garnier/,
    );
  });

  test('ending sessions keeps the pin, and unlinking frees it', async () => {
    const [person, desk] = [await arrive('liee'), new Browser()];
    await person.logIn({}, desk);
    await act('end-sessions', person.id);
    expect(await world.isIn(desk)).toBe(false);
    expect((await last('session.ended')).data).toMatchObject({ reason: 'operator', operator });
    expect(outcomeOf(await person.logIn({ sub: 'new' }))).toBe('subject-mismatch');
    await act('unlink', person.id);
    expect((await last('account.unlinked')).data.operator).toBe(operator);
    expect(outcomeOf(await person.logIn({ sub: 'new' }))).toBe('in');
  });

  test('a webhook is retried, and a withdrawal is skipped only when vouched for', async () => {
    const person = await arrive('retiree');
    app.answer = ({ data }) => (data.id === person.id && !data.active ? 503 : 204);
    await person.push({ active: false });
    const { id } = await last('account.deactivated');
    await expect.poll(() => words('/deliveries'), patiently).toContain('the receiver answered 503');
    await act('retry', id);
    expect(await last('delivery.retried')).toMatchObject({
      accountId: person.id,
      data: { operator, eventId: id },
    });
    expect(wordsOf(await act('retry-all'))).toContain('being retried');
    expect(wordsOf(await act('skip', id))).toContain('I have ended it in the app myself');
    expect(await last('delivery.skipped')).toBeUndefined();
    await act('skip', id, { vouched: 'on' });
    expect((await last('delivery.skipped')).data).toMatchObject({ operator, eventId: id });
    expect(wordsOf(await act('skip', id, { vouched: 'on' }))).toContain('Nothing changed');
  });

  test('a rejected appointment is sent again, however its id is spaced', async () => {
    sas.script.push({ status: 422, body: fhirOutcome('Unknown practitioner') });
    await world.api('/appointments/a%20%201', { method: 'PUT', body: booking(world.accountId) });
    await expect.poll(() => words('/deliveries'), patiently).toMatch(/Rejected.*Unknown practitioner/);
    await act('retry-report', 'a  1');
    await expect.poll(() => words(`/accounts/${world.accountId}`), patiently).toMatch(/a 1.*Delivered/);
    expect((await last('delivery.retried')).data).toMatchObject({ operator, appointment: 'a  1' });
  });

  test('the test webhook is of a released type, names nobody, and is never queued', async () => {
    app.answer = ({ data }) => (data.reason === 'test' ? 401 : 204);
    expect(wordsOf(await act('test-webhook'))).toMatch(/test webhook failed.*answered 401/);
    app.answer = () => 204;
    expect(wordsOf(await act('test-webhook'))).toContain('The app accepted the test webhook.');
    const sent = app.attempts.filter(({ data }) => data.reason === 'test');
    const data = {
      sessionId: expect.any(String),
      accountId: null,
      provider: 'sas-integration',
      reason: 'test',
    };
    expect(sent.map(({ type, data }) => [type, data])).toEqual(Array(2).fill(['session.ended', data]));
    expect(sent[0].id).not.toBe(sent[1].id);
    expect((await last('webhook.tested')).data).toEqual({ delivered: true, operator });
  });

  test('nothing happens for a read-only session, another token or another origin', async () => {
    const reader = await enterConsole(world, { readOnly: true });
    const before = await world.events();
    expect((await reader.get(`/accounts/${world.accountId}`)).text).not.toContain('/actions/');
    for (const name of Object.keys(ACTION_WORDS)) {
      const post = (fields, headers = {}) =>
        get(`/actions/${name}`, { form: { target: world.accountId, ...fields }, headers });
      const answers = [
        await reader.act(name, world.accountId),
        await post({}),
        await post({ csrf: reader.csrf }),
        await post({ csrf }, { origin: 'http://127.0.0.1:1' }),
        await post({ csrf }, { 'sec-fetch-site': 'same-site' }),
      ];
      expect(answers.map(({ status }) => status)).toEqual(Array(5).fill(403));
    }
    expect(await world.events()).toEqual(before);
  });

  test.each(EVENT_TYPES.filter((type) => type.endsWith('.refused') && type !== 'console.refused'))(
    'the tab of refusals lists %s',
    async (type) => {
      const at = { time: new Date(), reference: `ref-${type}` };
      await world.store.write((tx) => recordEvents(tx, at, { type, data: {} }));
      expect(await words('/events?show=refusals')).toContain(at.reference);
      expect(await words('/events?show=logins')).not.toContain(at.reference);
    },
  );

  test.each([
    ['/search?q=%00', 400],
    ['/search?q=a&q=b', 400],
    ['/search?q=%25_%5C%27', 200],
    ['/search?q=%ED%A0%80&after=%27', 200],
    ['/events?before=99999999999', 400],
    ['/events?show=constructor', 404],
    ['/accounts/%00', 404],
    ['/accounts/%zz', 400],
    ['/person', 404],
    ['/actions/unlink?target=nobody', 404],
    ['/actions/skip?target=x', 400],
  ])('%s is a page with the status %i and a strict CSP', async (path, status) => {
    const answer = await get(path);
    expect([answer.status, answer.text]).toEqual([status, expect.stringContaining('<h1>')]);
    expect(answer.headers['content-security-policy']).toMatch(/^default-src 'none';(?!.*(unsafe|script))/);
  });
});
