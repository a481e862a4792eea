import type { Weekday } from '../../client/slot-types.js';
import type { Zone } from '../../platform/text/times.js';
import type { Hours, Owner, Place } from './agenda.js';
import type { Row } from './row.js';
import {
  asItIs,
  finess,
  nationalId,
  ownId,
  phone,
  postalCode,
  siret,
  structureId,
  text,
  timeOfDay,
  zone,
} from './values.js';

/** Whose agenda it is. It is `unwanted` as soon as its id says so, whatever else is wrong with it. */
export function readOwner(agenda: Row, isAskedFor: (id: string) => boolean): Owner | 'unwanted' | undefined {
  const kind = agenda.has('association') ? 'association' : 'practitioner';
  if (agenda.has('association') === agenda.has('practitioner')) {
    agenda.fault(
      kind,
      agenda.has(kind) ? 'cannot stand beside practitioner' : 'is required, or else association',
    );
    return undefined;
  }
  const row = agenda.child(kind);
  if (!row) return undefined;
  const id = kind === 'association' ? row.get('siret', siret) : row.get('nationalId', nationalId);
  if (id !== undefined && !isAskedFor(id)) return 'unwanted';
  const fields = kind === 'association' ? ['name'] : ['familyName', 'givenName'];
  const names = Object.fromEntries(fields.map((name) => [name, row.get(name, text)]));
  row.wanted(...fields);
  return id === undefined ? undefined : { kind, nationalId: id, ...names };
}

function readHours(row: Row): Hours | undefined {
  const days = row.list('days', asItIs<Weekday>);
  const [opens, closes] = [row.get('opens', timeOfDay), row.get('closes', timeOfDay)];
  return days.length > 0 && opens && closes ? { days, opens, closes } : undefined;
}

export function readPlace(row: Row, sos: boolean): Place | undefined {
  const [id, name] = [row.get('id', ownId), row.get('name', text)];
  const [line, code, city] = [
    row.get('line', text),
    row.get('postalCode', postalCode),
    row.get('city', text),
  ];
  const structures = [
    row.get('finess', finess),
    row.get('siret', siret),
    row.get('structureId', structureId),
  ];
  const optional = {
    phone: row.get('phone', phone),
    structureId: structures.find((structure) => structure !== undefined),
    hours: row.children('hours', readHours),
  };
  if (sos && !name) row.fault('name', 'is required for SOS Médecins');
  if (!sos && !row.has('siret') && !row.has('structureId') && !row.has('finess')) {
    row.warn('finess', "is absent, as are siret and structureId, and ANS's acceptance wants one of them");
  }
  if (!id || !line || !code || !city || (sos && !name)) return undefined;
  return { id, name, line, postalCode: code, city, ...optional };
}

/** Undefined if the place names a zone that is not known. The app's would then shift its times, perhaps by hours. */
export function readZone(row: Row, appZone: Zone, place?: Place): Zone | undefined {
  if (row.has('timeZone')) return row.get('timeZone', zone);
  if (/^9(7|8[6-8])/.test(place?.postalCode ?? '') && /^Europe\//i.test(appZone.name)) {
    row.warn(
      'timeZone',
      `is absent though the place is overseas, so its times are taken as ${appZone.name}'s`,
    );
  }
  return appZone;
}
