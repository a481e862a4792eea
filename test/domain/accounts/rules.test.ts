import fc from 'fast-check';
import { expect, test } from 'vitest';
import { apply, histories } from '../../support/histories.js';

const regulator = (fields) => ({
  nationalId: null,
  technicalId: null,
  active: true,
  email: 'a',
  familyName: 'F',
  givenName: 'G',
  ...fields,
});
/** `N1 T1 @b off`: a national id, a technical id, an email other than "a", and not active. */
const read = (text) =>
  regulator({
    nationalId: /N(\w+)/.exec(text)?.[1] ?? null,
    technicalId: /T(\w+)/.exec(text)?.[1] ?? null,
    email: /@(\w+)/.exec(text)?.[1] ?? 'a',
    active: !text.includes('off'),
  });
const criterionOf = (text) =>
  text === 'POST'
    ? undefined
    : { kind: text[0] === 'N' ? 'nationalId' : 'technicalId', value: text.slice(1) };

test.each([
  // What is stored, the criterion, the body, and what is then stored or the refusal.
  ["the criterion's holder is changed", ['N1'], 'N1', 'N2 @b', ['N2 @b']],
  ["the criterion outranks the body's identifier", ['N1', 'T2 @b'], 'N1', 'T2 @b', 'identifier-in-use'],
  ['a repeated POST is harmless', ['N1'], 'POST', 'N1', ['N1']],
  ['a retried change of identifier is harmless', ['N2'], 'N1', 'N2', ['N2']],
  ['a POST reactivates', ['N1 off'], 'POST', 'N1', ['N1']],
  ["a body's identifier with another email is someone else's", ['N1'], 'POST', 'N1 @b', 'identifier-in-use'],
  ['a withdrawal finds its identifier whatever the email', ['N1'], 'N9', 'N1 @b off', ['N1 @b off']],
  ['the technical id is looked up first', ['N1', 'T2 @b'], 'POST', 'N1 T2 @c off', ['N1', 'T2 @c off']],
  ['the criterion is tried under the other system, with the same email', ['T1'], 'N1', 'T2', ['T2']],
  ['but not with another email', ['T1'], 'N1', 'T2 @b', ['T1', 'T2 @b']],
  [
    'a withdrawal falls back on the active holder of its email',
    ['N1 off', 'N2'],
    'N3',
    'N3 off',
    ['N1 off', 'N3 off'],
  ],
  ['no other request finds an account by email', ['N1'], 'N2', 'N2', 'email-in-use'],
  ['an unknown criterion creates', [], 'T1', 'T1', ['T1']],
  ['a withdrawal of no one creates an inactive account', [], 'N1', 'N1 off', ['N1 off']],
  ['the technical id stays when a national id comes', ['T1'], 'T1', 'N2', ['N2 T1']],
  ['a late message under the technical id keeps the national id', ['N2 T1'], 'T1', 'T1 @b', ['N2 T1 @b']],
  ['a national criterion with none in the body is released', ['N2 T1'], 'N2', 'T1', ['T1']],
  ["an inactive account's identifier moves", ['N1 T1 @b off', 'T2'], 'T2', 'N1', ['T1 @b off', 'N1 T2']],
  [
    'from two inactive accounts at once',
    ['N1 @b off', 'T2 @c off'],
    'POST',
    'N1 T2',
    ['@b off', '@c off', 'N1 T2'],
  ],
  ["an inactive account's email is free", ['N1 off'], 'POST', 'N2', ['N1 off', 'N2']],
  ['but it cannot then be reactivated with it', ['N1 off', 'N2'], 'N1', 'N1', 'email-in-use'],
  [
    'a withdrawal in conflict moves no identifier',
    ['N1', 'N2 @b'],
    'N1',
    'N2 T3 @b off',
    ['N1 @b off', 'N2 @b'],
  ],
  ['even from an inactive account', ['N1', 'N2 @b off'], 'N1', 'N2 off', ['N1 off', 'N2 @b off']],
  ['one value under two systems is two identifiers', ['N1'], 'POST', 'T1 @b', ['N1', 'T1 @b']],
])('%s', (_, before, criterion, body, after) => {
  const request = { body: read(body), criterion: criterionOf(criterion), duplicateCreate: 'replay' };
  const { accounts, refusal } = apply(before.map(read), request);
  expect(refusal ?? accounts).toEqual(typeof after === 'string' ? after : after.map(read));
});

test.each(['replay', 'reject'])(
  'the invariants hold for any history, with duplicateCreate: %s',
  (duplicateCreate) => {
    const refusals = new Set();
    const property = fc.property(histories, (history) => {
      let before = [];
      for (const { body, criterion } of history) {
        const request = { body, criterion, duplicateCreate };
        const { accounts, refusal, index } = apply(before, request);
        refusals.add(refusal);
        const emails = accounts.map(({ active, email }) => (active ? email : null));
        const unique = [emails, accounts.map((a) => a.nationalId), accounts.map((a) => a.technicalId)]
          .map((values) => values.filter((value) => value !== null))
          .every((values) => new Set(values).size === values.length);
        const holds = {
          unique,
          twiceIsOnce: JSON.stringify(apply(accounts, request).accounts) === JSON.stringify(accounts),
          withdrawn: body.active || (!refusal && !accounts[index].active),
          applied:
            Boolean(refusal) ||
            (accounts[index].email === body.email && accounts[index].active === body.active),
          reachable: accounts.every((a) => !a.active || a.nationalId !== null || a.technicalId !== null),
          bystanders: before.every((a, at) => at === index || !a.active || accounts[at] === a),
        };
        const broken = Object.keys(holds).filter((name) => !holds[name]);
        if (broken.length > 0) throw new Error(`Broken: ${broken}`);
        before = accounts;
      }
    });
    fc.assert(property, { seed: 4, numRuns: 5000 });
    const extra = duplicateCreate === 'reject' ? ['already-exists'] : [];
    expect(refusals).toEqual(new Set([undefined, 'identifier-in-use', 'email-in-use', ...extra]));
  },
);
