// The regulators that every side holds, by number.
export const ENVIRONMENT = 'sas-integration';
export const NATIONAL = 'urn:oid:1.2.250.1.71.4.2.1';

const SYLLABLES = 'le du ber fè gau ro cha vil mon pé ti san bou né la cor'.split(' ');
const GIVEN = 'Hélène Marie Jean Inès Noël Awa Loïc Zoé Jean-Pierre Anaïs Karim'.split(' ');

/** One in 250 is Martin. The others share 4,096 names. */
function familyNameOf(index) {
  if (index % 250 === 0) return 'Martin';
  return [8, 4, 0]
    .map((shift) => SYLLABLES[(index >> shift) & 15])
    .join('')
    .toUpperCase();
}

export const person = (index) => ({
  nationalId: String(810_000_000_000 + index),
  email: `regulator.${index}@samu.example`,
  familyName: familyNameOf(index),
  givenName: GIVEN[index % GIVEN.length],
});

const PRIME_STRIDE = 104_729;

/** Gives every number under `size` in turn, in long strides: a cache of neighbours helps no side. */
export function scatter(size) {
  let index = 0;
  return () => (index = (index + PRIME_STRIDE) % size);
}

export const practitioner = ({ nationalId, email, familyName, givenName }) => ({
  resourceType: 'Practitioner',
  meta: {
    profile: ['http://interopsante.org/fhir/StructureDefinition/FrPractitioner'],
    source: 'urn:oid:1.2.250.1.213.3.6',
  },
  identifier: [
    {
      type: { coding: [{ system: 'http://interopsante.org/fhir/CodeSystem/fr-v2-0203', code: 'IDNPS' }] },
      system: NATIONAL,
      value: nationalId,
    },
  ],
  active: true,
  name: [{ family: familyName, given: [givenName] }],
  telecom: [{ system: 'email', value: email }],
});

export const atSize = (work, size) => `${work}, ${size.toLocaleString('en')} accounts`;
