import { describe, expect, test } from 'vitest';
import { DAY } from '../../../src/platform/clock.js';
import { Browser } from '../../support/browser.js';
import { CONSOLE, enterConsole, fiveCauses, someone } from '../../support/console.js';
import { databases } from '../../support/databases.js';
import { outcomeOf, startLogins } from '../../support/login.js';
import { answering } from '../../support/provider.js';

describe.each(databases)('on %s', async (database) => {
  const world = await startLogins({ ...CONSOLE, database, login: { idpConnect: 'psc' } });
  const { found, sentence, act, words } = await enterConsole(world);
  const people = await fiveCauses(world);
  const { unknown, withdrawn, suspended, pinned, password } = people;

  test('a person is found by name, email, identifier or reference, with or without an account', async () => {
    const referenceOf = ({ url }) => new URL(url).searchParams.get('sas_ref');
    const { national } = withdrawn;
    const refusal = await withdrawn.logIn();
    const spoken = referenceOf(refusal).toUpperCase().replace(/..../g, '$& ');
    for (const q of [
      'M. BENOIT',
      'malik benoît',
      'Poste12@samu.example',
      national,
      national.slice(1),
      withdrawn.id,
      spoken,
      refusal.url,
    ])
      expect([q, await found(q)]).toEqual([q, [withdrawn.page]]);
    for (const q of ['Mme Lefèvre', unknown.email, referenceOf(await unknown.logIn())])
      expect([q, await found(q)]).toEqual([q, ['/person?name=clefevre%40samu.example']]);
    expect(await words('/search?q=Durand')).toMatch(/Nobody matches.*clefevre@samu.example/);
    const anonymous = await world.logIn(undefined, { origin: 'nowhere' });
    expect(await words(`/search?q=${referenceOf(anonymous)}`)).toContain(
      'The link names no known environment',
    );
  });

  test('each cause is told while it stands, and no longer once it is mended', async () => {
    for (const [person, cause, mend, claims] of [
      [unknown, 'has never sent an account', () => unknown.push()],
      [withdrawn, 'the SAS withdrew', () => withdrawn.push()],
      [suspended, 'your team suspended', () => act('resume', suspended.id)],
      [pinned, 'pinned to another SAS user', () => act('unlink', pinned.id), { sub: 'someone-else' }],
      [password, 'with a password', () => password.logIn()],
    ]) {
      const [page] = await found(person.family);
      expect(await sentence(page)).toMatch(new RegExp(`cannot log in.*${cause}`));
      await mend();
      expect(await sentence(page)).toBe(`${person.given} ${person.family} can log in.`);
      expect(outcomeOf(await person.logIn(claims))).toBe('in');
    }
  });

  test('a SAS that refuses the client is told on a sound account, until a login succeeds', async () => {
    world.sas.intercept('token', answering(401, { error: 'invalid_client' }));
    expect(outcomeOf(await password.logIn())).toBe('provider-error');
    expect(await sentence(password.page)).toContain('the last login through the SAS, by anyone, failed');
    world.sas.before = undefined;
    await withdrawn.logIn();
    expect(await sentence(password.page)).toBe('Zoé Müller can log in.');
  });

  test("the pinned user's login does not hide that a second one is refused", async () => {
    const person = await someone(world, 'Eva', 'Double', 'double@samu.example').push();
    for (const claims of [{}, { sub: 'second' }, {}]) await person.logIn(claims);
    expect(await sentence(person.page)).toContain('another SAS user was refused');
    world.clock.advance(8 * DAY);
    expect(await (await enterConsole(world)).sentence(person.page)).toBe('Eva Double can log in.');
    world.clock.advance(-8 * DAY);
  });

  test('a former email, a refused push and a replaced account each point to their cause', async () => {
    const { sentence, found } = await enterConsole(world);
    const person = await someone(world, 'Anne', 'Roy', 'anne.nee@samu.example').push();
    await person.push({ email: 'anne.roy@samu.example' });
    await person.logIn();
    expect(await found('anne.nee@samu.example')).toContain(person.page);
    expect(await sentence('/person?name=anne.nee@samu.example')).toContain('now has another email');

    await someone(world, 'Luc', '', 'luc.sansnom@samu.example').push();
    expect(await sentence((await found('sansnom'))[0])).toContain('refused the account that the SAS sent');

    await person.push({ email: 'anne.roy@samu.example', active: false });
    await someone(world, 'Anne', 'Roy', 'anne.roy@samu.example').push();
    expect(await sentence(person.page)).toContain('an active one has the same email');
  });
});

test('a password stops mattering with idpConnect: any, and declined terms are told', async () => {
  const strict = await startLogins({ ...CONSOLE, login: { idpConnect: 'psc' } });
  const person = await someone(strict, 'Zoé', 'Roux', 'roux@samu.example').push();
  await person.logIn({ idp_connect: undefined });
  const world = await strict.restart({
    app: { terms: { version: '1', url: 'https://app.editor.example/terms' } },
    sas: { 'sas-integration': { login: { idpConnect: 'any' } } },
  });
  const { sentence } = await enterConsole(world);
  expect(await sentence(person.page)).toContain('can log in, and will then be asked to accept the terms');
  const desk = new Browser();
  await desk.submit(await person.logIn({}, desk), { decision: 'decline' });
  expect(await sentence(person.page)).toContain('they declined the terms');
});

test('an account in another environment than the one used is told', async () => {
  const first = await startLogins(CONSOLE);
  const { login } = first.document.sas['sas-integration'];
  const world = await first.restart({ sas: { 'sas-preprod': { clients: [{ cn: 'a', ou: 'b' }], login } } });
  await world.logIn(undefined, { origin: 'sas-preprod' });
  const { sentence } = await enterConsole(world);
  expect(await sentence(`/accounts/${world.accountId}`)).toContain('the account is in another');
  const [account] = await world.accounts();
  await world.store.write((tx) =>
    tx.account.create({ data: { ...account, id: 'twin', environment: 'sas-preprod' } }),
  );
  for (const id of [account.id, 'twin'])
    expect(await sentence(`/accounts/${id}`)).toBe('Hélène Martin can log in.');
});
