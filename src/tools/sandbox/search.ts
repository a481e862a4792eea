import { DateTime } from 'luxon';
import { SYSTEMS } from '../../domain/accounts/systems.js';
import { under } from '../../platform/config/addresses.js';
import { explain } from '../../platform/errors.js';
import type { Outbound } from '../../platform/outbound/client.js';
import { resourceOf } from '../qa/exchange.js';
import type { Entry } from './journal.js';
import { type Offer, offersIn } from './offers.js';
import type { Stage } from './stage.js';

export const SEARCHES = { practitioners: 'Praticiens', cpts: 'CPTS', sos: 'SOS Médecins' };
export type SearchKind = keyof typeof SEARCHES;

/** Whom the stand-in SAS searches for. */
export interface Directory {
  practitioners: string[];
  associations: string[];
}

export interface Search {
  entry: Entry;
  offers: Offer[];
}

/** The agendas of examples/editor-app. */
export const EXAMPLE_DIRECTORY: Directory = {
  practitioners: ['99700000104', '99700000203', '99700000302'],
  associations: ['99900004500016'],
};

const DAYS_SEARCHED = 3;
const STRUCTURES = 'urn:oid:1.2.250.1.71.4.2.2';
const HEADERS = { accept: 'application/json+fhir' };

export const listOf = (kind: SearchKind): keyof Directory =>
  kind === 'sos' ? 'associations' : 'practitioners';

/** The SAS always sends the prefix: 8 before an RPPS, 0 before an ADELI, 3 before a SIRET. */
function tokens(system: string, ids: string[]): string {
  const prefixes: Record<number, string> = { 11: '8', 9: '0', 14: '3' };
  return ids
    .map((id) => `${system}%7C${prefixes[id.length] ?? ''}${encodeURIComponent(id.toWellFormed())}`)
    .join();
}

/** The queries of ANS's guide. */
function queryOf(kind: SearchKind, { practitioners, associations }: Directory): string {
  const now = DateTime.now().setZone('Europe/Paris').startOf('second');
  const window = [`ge${now.toISO()}`, `le${now.plus({ days: DAYS_SEARCHED }).toISO()}`];
  const starts = (name: string): string[] => window.map((bound) => `${name}=${bound.replace('+', '%2B')}`);
  if (kind === 'sos') {
    return [
      '/Schedule?_revinclude=Slot:schedule&_include=Schedule:actor:Location&_include:iterate=Location:organization',
      ...starts('_has:Slot:schedule:start'),
      '_has:Slot:schedule:status=free',
      `actor:Location.organization.identifier=${tokens(STRUCTURES, associations)}`,
    ].join('&');
  }
  return [
    '/Slot?_include=Slot:schedule&_include:iterate=Schedule:actor',
    ...(kind === 'cpts'
      ? ['_include=Slot:service-type-reference&_include:iterate=HealthcareService:organization']
      : []),
    ...starts('start'),
    `schedule.actor:Practitioner.identifier=${tokens(SYSTEMS.nationalId.system, practitioners)}`,
    'status=free',
  ].join('&');
}

/** It never rejects: a refusal, and a failure to connect, are exchanges too. */
export async function search(
  outbound: Outbound,
  { fhirUrl, environment }: Stage,
  kind: SearchKind,
  directory: Directory,
): Promise<Search> {
  const request = {
    method: 'GET',
    url: under(fhirUrl, queryOf(kind, directory)),
    headers: HEADERS,
    body: '',
  };
  const asked = { title: `Recherche de créneaux · ${SEARCHES[kind]}`, caller: 'sas', request } as const;
  try {
    const { status, headers, body } = await outbound.request(request.url, { headers: HEADERS });
    const answer = { status, headers: headers as Record<string, string>, body: body.toString() };
    return { entry: { ...asked, answer }, offers: offersIn(resourceOf(answer), environment) };
  } catch (error) {
    return { entry: { ...asked, failure: { text: explain(error) } }, offers: [] };
  }
}
