import { writeBundle } from '../../src/domain/slots/bundle.js';
import { readAnswer } from '../../src/domain/slots/read-answer.js';
import { appUrlMatcher } from '../../src/platform/config/origins.js';

export const APP = 'https://rdv.editor.example';
export const [ROUX, BLANC, RENNES] = ['810100050075', '810002673899', '334173748400020'];
export const CPTS = { finess: '950047225', name: 'CPTS du Vexin', phone: '01 39 98 00 01' };

export const slot = (changes = {}) => ({
  start: '2047-01-04T09:20',
  end: '2047-01-04T09:40',
  visibility: ['public', 'sas'],
  modes: ['office'],
  ...changes,
});

export const place = (changes = {}) => ({
  id: '7',
  line: '3 rue des Lices',
  postalCode: '47000',
  city: 'Agen',
  phone: '05 36 49 00 01',
  finess: '470000001',
  ...changes,
});

export const agenda = (changes = {}) => ({
  id: '42',
  url: `${APP}/agenda/42`,
  practitioner: { nationalId: '10100050075', familyName: 'Roux', givenName: 'Inès' },
  place: place(),
  slots: [slot()],
  ...changes,
});

export const sosAgenda = (changes = {}) =>
  agenda({
    practitioner: undefined,
    association: { siret: '341 737 484 00020', name: 'SOS Médecins Rennes' },
    place: place({ name: 'Rennes Nord' }),
    ...changes,
  });

export const WINDOW = {
  from: Date.parse('2047-01-04T00:00+01:00'),
  to: Date.parse('2047-12-31T00:00+01:00'),
};

/** What the SAS would receive for these agendas, with the reader's findings. Both ends go through JSON. */
export function searched(
  agendas,
  flow = 'practitioner',
  nationalIds = flow === 'sos' ? [RENNES] : [ROUX, BLANC],
) {
  const reading = readAnswer(JSON.parse(JSON.stringify({ agendas })), {
    search: { flow, nationalIds, ...WINDOW },
    isAppUrl: appUrlMatcher({ baseUrl: APP }),
  });
  const base = 'https://sas.editor.example/fhir';
  const context = { flow, id: 'b', base, self: `${base}/Slot`, identifierSystem: 'urn:oid:1.2.3' };
  const bundle = JSON.parse(Buffer.concat(writeBundle(reading.agendas, context).chunks).toString());
  const resources = (bundle.entry ?? []).map(({ resource }) => resource);
  const byReference = new Map(
    resources.map((resource) => [`${resource.resourceType}/${resource.id}`, resource]),
  );
  const all = (type) => resources.filter(({ resourceType }) => resourceType === type);
  return {
    ...reading,
    bundle,
    resources,
    all,
    slots: all('Slot'),
    follow: ({ reference }) => byReference.get(reference),
  };
}

/** Every value of a JSON document, with its path. */
export function* walk(value, path = '') {
  yield [path, value];
  if (typeof value !== 'object' || value === null) return;
  for (const [key, child] of Object.entries(value)) yield* walk(child, `${path}.${key}`);
}

export const emptyElements = (document) =>
  [...walk(document)]
    .filter(([, value]) =>
      typeof value === 'object' ? Object.keys(value ?? {}).length === 0 : `${value}`.trim() === '',
    )
    .map(([path]) => path);
