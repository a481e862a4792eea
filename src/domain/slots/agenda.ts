import type { SlotMode, SlotVisibility, Weekday } from '../../client/slot-types.js';
import type { Zone } from '../../platform/text/times.js';

/** INT_R01, INT_R04, or SOS Médecins. */
export type Flow = 'practitioner' | 'cpts' | 'sos';

/** What the SAS asks for. */
export interface Search {
  flow: Flow;
  /** Instants that bound a slot's start, inclusively. */
  from: number;
  to: number;
  /** With their prefix: practitioners', or associations' for SOS Médecins. */
  nationalIds: string[];
}

// The app's rows once they are read: ids have their prefix, phones are international, and no value is empty.

export interface Owner {
  kind: 'practitioner' | 'association';
  nationalId: string;
  familyName?: string;
  givenName?: string;
  /** An association's. */
  name?: string;
}

export interface Hours {
  days: Weekday[];
  opens: string;
  closes: string;
}

export interface Place {
  id: string;
  name?: string;
  line: string;
  postalCode: string;
  city: string;
  phone?: string;
  structureId?: string;
  hours: Hours[];
}

export interface Cpts {
  nationalId: string;
  name?: string;
  phone?: string;
}

export interface FreeSlot {
  id?: string;
  start: number;
  end: number;
  visibility: SlotVisibility[];
  modes: SlotMode[];
  walkIn: boolean;
  reasons: string[];
  specialties: string[];
  cpts: Cpts[];
  link: string;
}

export interface ReadAgenda {
  id: string;
  owner: Owner;
  place: Place;
  zone: Zone;
  /** Never empty. */
  slots: FreeSlot[];
}
