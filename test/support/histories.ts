import fc from 'fast-check';
import { decide } from '../../src/domain/accounts/rules.js';

// Few values, shared by both systems, so that requests collide often.
const value = fc.constantFrom('1', '2', '3', '4');
const plain = { noNullPrototype: true };

const body = fc
  .record(
    {
      nationalId: fc.option(value, { freq: 2 }),
      technicalId: fc.option(value, { freq: 2 }),
      active: fc.constantFrom(true, true, false),
      email: fc.constantFrom('a@samu.example', 'b@samu.example', 'c@samu.example'),
      familyName: fc.constantFrom('Martin', 'Durand'),
      givenName: fc.constant('Zoé'),
    },
    plain,
  )
  .filter(({ nationalId, technicalId }) => nationalId !== null || technicalId !== null);

const criterion = fc.record({ kind: fc.constantFrom('nationalId', 'technicalId'), value }, plain);

/** Requests from the SAS: a PUT has a criterion, and a POST has none. */
export const histories = fc.array(
  fc.record({ body, criterion: fc.option(criterion, { nil: undefined, freq: 3 }) }),
  {
    maxLength: 20,
    size: 'max',
  },
);

/** The rules over a list in memory: the list afterwards, with the place of the request's account or the refusal. */
export function apply(before, request) {
  const { found, next, donors, refusal } = decide(request, before);
  if (refusal) return { accounts: before, refusal };
  const changes = new Map([...donors, [found, next]]);
  const accounts = [...before.map((account) => changes.get(account) ?? account), ...(found ? [] : [next])];
  return { accounts, index: accounts.indexOf(next) };
}
