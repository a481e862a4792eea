// Who and where: identifiers, addresses, phones and names.
import { ID_FORMS, type IdForm, SYSTEM } from './guide.js';
import {
  at,
  codesAt,
  eachResource,
  type Item,
  type Rule,
  shown,
  type SlotBundle,
  textAt,
  textsAt,
} from './reading.js';

interface Kind {
  system: string;
  code: string;
  /** The guide, its profiles and their versions disagree on the type's system. Any of these will do. */
  typeSystems: string[];
  form: IdForm;
}

const structure = (form: IdForm, ...typeSystems: string[]): Kind => ({
  system: SYSTEM.structure,
  code: 'IDNST',
  typeSystems,
  form,
});

const PERSON = {
  system: SYSTEM.person,
  code: 'IDNPS',
  typeSystems: [SYSTEM.identifierType],
  form: ID_FORMS.person,
};
const EMPLOYER = structure(ID_FORMS.structure, SYSTEM.identifierType);
const PLACE = structure(ID_FORMS.structure, SYSTEM.placeIdentifierType, SYSTEM.identifierType);
const CPTS = structure(ID_FORMS.finess, SYSTEM.coreIdentifierType, SYSTEM.placeIdentifierType);
const ASSOCIATION = structure(ID_FORMS.siret, SYSTEM.placeIdentifierType);

/** With `bare`, only the value is required. */
function* nationalFaults(identifier: unknown, path: string, kind: Kind, bare = false): Iterable<string> {
  const [system, value] = [textAt(identifier, 'system'), textAt(identifier, 'value')];
  if (!kind.form.pattern.test(value ?? '')) yield `${path}.value is ${shown(value)}, not ${kind.form.name}.`;
  if (system !== kind.system && !(bare && !system))
    yield `${path}.system is ${shown(system)}, not ${kind.system}.`;
  const isTyped = kind.typeSystems.some((under) =>
    codesAt(identifier, 'type.coding', under).includes(kind.code),
  );
  if (isTyped || (bare && at(identifier, 'type').length === 0)) return;
  yield `${path}.type must be ${kind.code}, in ${kind.typeSystems[0]}.`;
}

function* placeFaults(identifier: unknown): Iterable<string> {
  if (textsAt(identifier, 'type.coding.code').includes('IDNST')) {
    yield* nationalFaults(identifier, 'identifier', PLACE);
    return;
  }
  if (!codesAt(identifier, 'type.coding', SYSTEM.placeIdentifierType).includes('INTRN')) {
    yield `identifier.type must be INTRN or IDNST, in ${SYSTEM.placeIdentifierType}.`;
  }
  yield* lacking(identifier, ['system', 'value'], 'identifier.');
}

function* lacking(value: unknown, paths: string[], prefix = ''): Iterable<string> {
  for (const path of paths) if (!textAt(value, path)) yield `it has no ${prefix}${path}.`;
}

function* identifierFaults({ type, json }: Item, { flow }: SlotBundle): Iterable<string> {
  if (type === 'PractitionerRole') {
    const [identifier] = at(json, 'organization.identifier');
    if (identifier) yield* nationalFaults(identifier, 'organization.identifier', EMPLOYER, true);
  }
  if (!['Practitioner', 'Location', 'Organization'].includes(type)) return;
  const identifiers = at(json, 'identifier');
  if (identifiers.length === 0) yield 'it has no identifier.';
  if (type === 'Organization' && identifiers.length > 1) yield 'it may have one identifier only.';
  const kind = type === 'Practitioner' ? PERSON : flow === 'sos' ? ASSOCIATION : CPTS;
  for (const identifier of identifiers) {
    yield* type === 'Location' ? placeFaults(identifier) : nationalFaults(identifier, 'identifier', kind);
  }
}

const DAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'];

export const IDENTITY_RULES: Rule[] = [
  {
    id: 'identifiers',
    title: 'Identifiers have their prefix, system and type',
    faults: eachResource(identifierFaults),
  },
  {
    id: 'phones',
    title: 'Phones are in international form',
    faults: eachResource(function* ({ json }) {
      for (const telecom of at(json, 'telecom')) {
        yield* lacking(telecom, ['system', 'value'], 'telecom.');
        const value = textAt(telecom, 'value');
        if (
          textAt(telecom, 'system') !== 'phone' ||
          !value ||
          /^\+(33|262|590|594|596)[1-9]\d{8}$/.test(value)
        )
          continue;
        yield `the phone ${shown(value)} is not +33 (overseas: +262, +590, +594 or +596) and nine digits.`;
      }
    }),
  },
  {
    id: 'addresses',
    title: 'Each place has its address',
    faults: eachResource(function* ({ type, json }, { flow }) {
      if (type !== 'Location') return;
      yield* lacking(json, [
        'address.line',
        'address.postalCode',
        'address.city',
        ...(flow === 'sos' ? ['name'] : []),
      ]);
      if (at(json, 'address.line').length > 1) yield 'its address may have one line only.';
      for (const day of textsAt(json, 'hoursOfOperation.daysOfWeek')) {
        if (!DAYS.includes(day)) yield `the day ${shown(day)} is not one of ${DAYS.join(', ')}.`;
      }
      for (const time of ['openingTime', 'closingTime'].flatMap((key) =>
        textsAt(json, `hoursOfOperation.${key}`),
      )) {
        if (!/^([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d+)?$/.test(time))
          yield `the hour ${shown(time)} is not hh:mm:ss.`;
      }
    }),
  },
  {
    id: 'names',
    title: "Names and structures, which ANS's kit wants",
    level: 'kit',
    faults: eachResource(function* ({ type, json }, { flow }) {
      if (type === 'Practitioner') yield* lacking(json, ['name.family', 'name.given']);
      if (type === 'PractitionerRole') yield* lacking(json, ['organization.identifier.value']);
      if (type === 'Organization')
        yield* lacking(json, flow === 'cpts' ? ['name', 'telecom.value'] : ['name']);
    }),
  },
];
