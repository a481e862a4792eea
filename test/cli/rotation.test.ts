import { readFileSync } from 'node:fs';
import { decodeProtectedHeader } from 'jose';
import { describe, expect, test } from 'vitest';
import { MINUTE } from '../../src/platform/clock.js';
import { packagePath } from '../../src/platform/package.js';
import { reseal, SEALED } from '../../src/domain/sessions/reseal.js';
import { createSealer } from '../../src/platform/store/sealer.js';
import { Browser } from '../support/browser.js';
import { databases } from '../support/databases.js';
import { SECRET } from '../support/gateway.js';
import { startLogins } from '../support/login.js';
import { dumpStore, operatorOf } from '../support/operations.js';

const NEXT = 'the next secret, of 32 characters or more';

test('every model with a payload is sealed again', () => {
  const models = readFileSync(packagePath('prisma/models.prisma'), 'utf8').split('\nmodel ');
  const sealed = models.filter((model) => /^ +payload /m.test(model));
  const names = sealed.map((model) => model[0].toLowerCase() + model.slice(1, model.indexOf(' ')));
  expect(Object.keys(SEALED).sort()).toEqual(names.sort());
});

describe.each(databases)('on %s', (database) => {
  test('a session lives through a rolling change of secret', async () => {
    const world = await startLogins({ database });
    const [before, during] = [new Browser(), new Browser()];
    await world.logIn(before);

    const knowsNext = await world.replica({ previousSecrets: [NEXT] });
    expect(await knowsNext.isIn(before)).toBe(true);
    await world.logIn(during);
    const usesNext = await world.replica({ secret: NEXT, previousSecrets: [SECRET] });
    expect(await usesNext.isIn(before)).toBe(true);
    await expect(world.replica({ secret: NEXT })).rejects.toThrow('previousSecrets');

    expect((await operatorOf(usesNext)('secret', 'rotate')).stdout).toContain('can now be removed');
    const onlyNext = await world.replica({ secret: NEXT });
    for (const replica of [knowsNext, usesNext, onlyNext]) {
      expect([await replica.isIn(before), await replica.isIn(during)]).toEqual([true, true]);
    }
  });

  test('resealing covers several batches, counts what it cannot open, and stops at a wrong secret', async () => {
    const world = await startLogins({ database });
    await world.logIn();
    await new Browser().request(world.loginUrl());
    const sealerOf = (secret, ...previousSecrets) => createSealer({ secret, previousSecrets });
    const payload = await (await sealerOf(SECRET)).seal({ returnTo: '/' });
    const data = Array.from({ length: 120 }, (_, n) => ({
      hash: `hash-${n}`,
      sessionId: 'none',
      payload: n === 7 ? 'not sealed' : payload,
      expiresAt: new Date(Date.now() + 10 * MINUTE),
    }));
    await world.store.write((tx) => tx.ticket.createMany({ data }));

    const next = await sealerOf(NEXT);
    await expect(reseal(world.store, next)).rejects.toThrow('does not open');
    const outcome = await reseal(world.store, await sealerOf(NEXT, SECRET));
    const dump = await dumpStore(world.store);
    for (const model of Object.keys(SEALED)) expect(dump[model]).not.toEqual([]);
    const rows = Object.keys(SEALED).flatMap((model) => dump[model]);
    const opened = await Promise.all(rows.map((row) => next.open(row.payload)));
    expect(rows.filter((_, index) => opened[index] === undefined)).toMatchObject([{ hash: 'hash-7' }]);
    expect(outcome).toEqual({ resealed: rows.length - 1, unreadable: 1 });
  });
});

test('a rotated key is published at once, and signs ten minutes later', async () => {
  const world = await startLogins();
  const browser = new Browser();
  await world.logIn(browser);
  const kid = async () => decodeProtectedHeader((await world.auth(browser)).headers['x-sas-identity']).kid;
  const cli = operatorOf(world);
  await cli('keys', 'rotate');
  const [next, signing] = await cli.json('keys', 'list');
  expect([next.state, signing.state]).toEqual(['next', 'signing']);
  const { keys } = (await browser.request(`${world.webUrl}/jwks.json`)).body;
  expect(keys.map((key) => key.kid)).toEqual([next.kid, signing.kid]);
  expect(await kid()).toBe(signing.kid);
  world.clock.advance(10 * MINUTE);
  expect(await kid()).toBe(next.kid);
});

test('keys rotate --now is the way out of a lost secret', async () => {
  const world = await startLogins();
  const browser = new Browser();
  await world.logIn(browser);
  await world.close();
  const cli = operatorOf({ ...world, document: { ...world.document, secret: NEXT } });
  expect(await cli('keys', 'rotate')).toMatchObject({ code: 1, stderr: expect.stringContaining('--now') });
  expect((await cli('keys', 'rotate', '--now')).code).toBe(0);

  const restarted = await world.restart({ secret: NEXT });
  expect(await restarted.isIn(browser)).toBe(false);
  await restarted.logIn(browser);
  expect(await restarted.isIn(browser)).toBe(true);
});
