import type { SlotRequest, SoughtAssociation, SoughtPractitioner } from '../../client/slot-types.js';
import { writeTime, type Zone } from '../../platform/text/times.js';
import type { Search } from './agenda.js';

function soughtPractitioner(nationalId: string): SoughtPractitioner {
  const bare = nationalId.slice(1);
  return nationalId.startsWith('8')
    ? { nationalId, rpps: bare, adeli: null }
    : { nationalId, rpps: null, adeli: bare };
}

function soughtAssociation(nationalId: string): SoughtAssociation {
  return { nationalId, siret: nationalId.slice(1) };
}

/** A search as the app is asked it, with its window in the app's zone. */
export function slotRequest(
  { flow, from, to, nationalIds }: Search,
  environment: string,
  zone: Zone,
): SlotRequest {
  return {
    environment,
    from: writeTime(from, zone),
    to: writeTime(to, zone),
    practitioners: flow === 'sos' ? [] : nationalIds.map(soughtPractitioner),
    associations: flow === 'sos' ? nationalIds.map(soughtAssociation) : [],
  };
}
