export interface SoughtPractitioner {
  /** With its prefix: 8 for RPPS, 0 for ADELI. */
  nationalId: string;
  rpps: string | null;
  adeli: string | null;
}

export interface SoughtAssociation {
  /** The SIRET with its prefix, 3. */
  nationalId: string;
  siret: string;
}

/** What the gateway posts to `app.slots.url`. One of the two lists is empty. */
export interface SlotRequest {
  environment: string;
  /** The window bounds each slot's start, inclusively. */
  from: string;
  to: string;
  practitioners: SoughtPractitioner[];
  associations: SoughtAssociation[];
}

type Id = string | number;
/** Null and empty values mean absent. */
type Maybe<T> = T | null | undefined;

export type SlotVisibility = 'public' | 'pro' | 'sas' | 'cpts';
export type SlotMode = 'office' | 'home' | 'video';
export type Weekday = 'mon' | 'tue' | 'wed' | 'thu' | 'fri' | 'sat' | 'sun';

export interface AgendaSlot {
  /** Unique within its agenda. Without it, one is derived. */
  id?: Maybe<Id>;
  /** With an offset, `Z`, or none: then in the place's time zone. */
  start: string;
  end: string;
  visibility: SlotVisibility[];
  modes: SlotMode[];
  walkIn?: Maybe<boolean>;
  reasons?: Maybe<string[]>;
  /** Codes such as SM54, or free text. */
  specialties?: Maybe<string[]>;
  /** Needed with the `cpts` visibility. */
  cpts?: Maybe<{ finess: Id; name?: Maybe<string>; phone?: Maybe<Id> }[]>;
  /** Replaces the agenda's link. */
  url?: Maybe<string>;
}

export interface AgendaPlace {
  id: Id;
  /** Required for SOS Médecins. */
  name?: Maybe<string>;
  line: string;
  postalCode: Id;
  city: string;
  phone?: Maybe<Id>;
  /** The structure: the first of `finess`, `siret` and `structureId` that is given. */
  finess?: Maybe<Id>;
  siret?: Maybe<Id>;
  /** With its prefix. */
  structureId?: Maybe<Id>;
  timeZone?: Maybe<string>;
  hours?: Maybe<{ days: Weekday[]; opens: string; closes: string }[]>;
}

interface AgendaBase {
  id: Id;
  /** The page that a regulator opens to book. */
  url: string;
  place: AgendaPlace;
  slots: AgendaSlot[];
}

export interface PractitionerAgenda extends AgendaBase {
  practitioner: { nationalId: Id; familyName?: Maybe<string>; givenName?: Maybe<string> };
}

export interface AssociationAgenda extends AgendaBase {
  association: { siret: Id; name?: Maybe<string> };
}

/** The free slots of one practitioner, or one SOS Médecins association, at one place. */
export type Agenda = PractitionerAgenda | AssociationAgenda;

/** What the app answers. `sas-gateway/slots.schema.json` is its JSON Schema. */
export interface SlotAnswer {
  agendas: Agenda[];
}
