// The 16 scenarios of ANS's acceptance kit. They build on each other, so they run in order.
import type { Practitioner } from 'fhir/r4.js';
import { SYSTEMS } from '../../../domain/accounts/systems.js';
import { regulatorResource } from '../../../doors/fhir/resources.js';
import { type Exchange, isAccepted } from '../exchange.js';
import { freshEmail, freshId, freshPerson, type Person, regulatorOf } from './people.js';
import type { Sender } from './sender.js';
import { type Check, expectControl, expectRefusal, expectSuccess, type Problem } from './verdict.js';

/** A PUT on an account that exists, with the request that made that account. */
export interface Update {
  creation: Exchange;
  exchange: Exchange;
  active: boolean;
}

type Damage = [what: string, fields: (person: Person) => Partial<Practitioner>];

const MISSING = ['identifier', 'name', 'telecom', 'active'].map((field): Damage => [
  `a body with no ${field}`,
  () => ({ [field]: undefined }),
]);

const WRONG: Damage[] = [
  ['an empty family name', ({ givenName }) => ({ name: [{ family: '', given: [givenName] }] })],
  ['an empty email', () => ({ telecom: [{ system: 'email', value: '' }] })],
  ['a phone and no email', () => ({ telecom: [{ system: 'phone', value: '0199000000' }] })],
  [
    'a type that contradicts the system',
    (person) => {
      const { identifier } = regulatorResource(
        regulatorOf({ ...person, id: { ...person.id, kind: 'technicalId' } }),
      );
      return { identifier: identifier?.map((entry) => ({ ...entry, system: SYSTEMS.nationalId.system })) };
    },
  ],
];

const DUPLICATE_ADVICE =
  "ANS's kit wants an error here. On sas-gateway, set fhir.duplicateCreate: reject, and restart it.";

async function postTwice(sender: Sender): Promise<Problem[]> {
  const person = freshPerson('nationalId');
  const first = await sender.send(person);
  if (!isAccepted(first)) return expectSuccess(first, [201]);
  const second = await sender.send(person);
  const problems = [...expectSuccess(first, [201]), ...expectRefusal('the second POST', second)];
  return second.answer?.status === 200 ? [...problems, { text: DUPLICATE_ADVICE }] : problems;
}

/** Each damaged request, then a whole one. `next` gives a new person each time, lest one be refused as a duplicate. */
async function refuses(
  sender: Sender,
  method: 'POST' | 'PUT',
  damages: Damage[],
  next = (): Person => freshPerson('nationalId'),
): Promise<Problem[]> {
  const send = (fields?: Damage[1], person = next()): Promise<Exchange> =>
    sender.send(person, { criterion: method === 'PUT' ? person.id : undefined, damage: fields?.(person) });
  const problems: Problem[] = [];
  for (const [what, fields] of damages) problems.push(...expectRefusal(what, await send(fields)));
  return [...problems, ...expectControl(await send())];
}

export function scenarios(sender: Sender, updates: Update[]): Check[] {
  const first = freshPerson('nationalId');
  const b = freshPerson();
  let a = first;
  let creationOfA: Exchange | undefined;

  async function update(
    creation: Exchange | undefined,
    person: Person,
    criterion = person.id,
  ): Promise<Problem[]> {
    const exchange = await sender.send(person, { criterion });
    if (creation && isAccepted(creation) && isAccepted(exchange)) {
      updates.push({ creation, exchange, active: person.active });
    }
    return expectSuccess(exchange);
  }

  function changeA(change: Partial<Person>): Promise<Problem[]> {
    const criterion = a.id;
    a = { ...a, ...change };
    return update(creationOfA, a, criterion);
  }

  async function put(person: Person, criterion = person.id, statuses?: number[]): Promise<Problem[]> {
    return expectSuccess(await sender.send(person, { criterion }), statuses);
  }

  async function reuseId(): Promise<Problem[]> {
    const withdrawal = await put({ ...first, active: false });
    const c = freshPerson();
    const creation = await sender.send(c);
    return [
      ...withdrawal,
      ...expectSuccess(creation),
      ...(await update(creation, { ...c, id: first.id }, c.id)),
    ];
  }

  const list: [title: string, run: Check['run']][] = [
    ['Create with a national id', async () => expectSuccess((creationOfA = await sender.send(a)), [201])],
    ['Create with a technical id', async () => expectSuccess(await sender.send(b), [201])],
    ['Refuse a repeated POST', () => postTwice(sender)],
    ['Refuse a POST with a field missing', () => refuses(sender, 'POST', MISSING)],
    ['Refuse a POST with a wrong value', () => refuses(sender, 'POST', WRONG)],
    ['Withdraw', () => changeA({ active: false })],
    ['Reactivate', () => changeA({ active: true })],
    ['Change the email', () => changeA({ email: freshEmail() })],
    ['Change the national id', () => changeA({ id: freshId('nationalId') })],
    [
      // The kit really swaps the two systems here.
      'Change an id named under the other system',
      () => put({ ...b, id: { ...first.id, kind: 'technicalId' } }, { ...b.id, kind: 'nationalId' }),
    ],
    ['Change the family name', () => changeA({ familyName: "D'Essai" })],
    ['Change the given name', () => changeA({ givenName: 'Anne-Gaëlle' })],
    ['Refuse a PUT with a field missing', () => refuses(sender, 'PUT', MISSING, () => a)],
    ['Refuse the same on an unknown id', () => refuses(sender, 'PUT', MISSING)],
    ['Create by a PUT on an unknown id', () => put(freshPerson(), undefined, [200, 201])],
    ["Reuse a withdrawn account's national id", reuseId],
  ];
  return list.map(([title, run], index) => ({ id: String(index + 1), title, run }));
}
