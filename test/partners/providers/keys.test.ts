import { expect, test } from 'vitest';
import { MINUTE, SECOND } from '../../../src/platform/clock.js';
import { keySet, reissueIdTokens } from '../../support/jwt.js';
import { outcomeOf, startLogins } from '../../support/login.js';
import { answering, signingKey } from '../../support/provider.js';
import { stoppedClock } from '../../support/stopped-clock.js';

const [first, second] = [signingKey('ec'), signingKey('ec')];

async function start() {
  const world = await startLogins({ login: { idTokenAlg: 'ES256' }, clock: stoppedClock() });
  const publish = (...keys) => world.sas.intercept('jwks', answering(200, keySet(...keys)));
  const logInWith = async (key) => {
    reissueIdTokens(world.sas, {}, { alg: 'ES256', key });
    return outcomeOf(await world.logIn());
  };
  publish(first);
  return { ...world, publish, logInWith };
}

test('keys are fetched once, and a rotation is followed at the next login', async () => {
  const { sas, publish, logInWith } = await start();
  expect([await logInWith(first), await logInWith(first), sas.count('jwks')]).toEqual(['in', 'in', 1]);
  publish(second);
  expect(await Promise.all([logInWith(second), logInWith(second)])).toEqual(['in', 'in']);
  expect(sas.count('jwks')).toBe(2);
  expect(await logInWith(first)).toBe('token-invalid');
});

test('a rotation is followed when the tokens name no key', async () => {
  const { publish, logInWith } = await start();
  expect(await logInWith({ ...first, kid: undefined })).toBe('in');
  publish(second);
  expect(await logInWith({ ...second, kid: undefined })).toBe('in');
});

test('unknown keys cause one fetch in five seconds', async () => {
  const { sas, clock, publish, logInWith } = await start();
  await logInWith(first);
  for (const kid of ['a', 'b', 'c']) expect(await logInWith({ ...second, kid })).toBe('token-invalid');
  expect(sas.count('jwks')).toBe(2);
  publish(first, second);
  clock.advance(5 * SECOND);
  expect([await logInWith(second), sas.count('jwks')]).toEqual(['in', 3]);
});

test('a key that the provider withdraws is dropped within ten minutes', async () => {
  const { clock, publish, logInWith } = await start();
  await logInWith(first);
  publish(second);
  clock.advance(10 * MINUTE);
  expect(await logInWith(first)).toBe('token-invalid');
});

test('known keys outlive an outage of the key set, which is not hammered', async () => {
  const { sas, clock, logInWith } = await start();
  await logInWith(first);
  sas.intercept('jwks', answering(503));
  clock.advance(11 * MINUTE);
  expect([await logInWith(first), await logInWith(first), sas.count('jwks')]).toEqual(['in', 'in', 2]);
  expect(await logInWith(second)).toBe('provider-error');
});

test('with no key yet, a broken key set refuses the login, and the next one tries again', async () => {
  const { sas, publish, logInWith } = await start();
  for (const answer of [answering(503), answering(200, { keys: 'none' })]) {
    sas.intercept('jwks', answer);
    expect(await logInWith(first)).toBe('provider-error');
  }
  publish(first);
  expect(await logInWith(first)).toBe('in');
});
