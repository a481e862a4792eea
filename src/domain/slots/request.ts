import type { SlotRequest } from '../../client/slot-types.js';
import { writeTime, type Zone } from '../../platform/text/times.js';
import type { Search } from './agenda.js';
import { soughtAssociation, soughtPractitioner } from './identifiers.js';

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
