// Turns what real senders write into the one form that the schema describes. It refuses nothing: what it cannot
// make sense of is passed on as it is, for the schema to name.
import { kindOfSystem, SYSTEMS } from '../../domain/accounts/systems.js';
import { cleanText, foldEmail, isRecord } from '../../platform/text/clean.js';

type Json = Record<string, unknown>;

/** Blank text and null count as absent. */
function clean(value: unknown): unknown {
  return typeof value === 'string' ? cleanText(value) || undefined : (value ?? undefined);
}

/** The specification's FAQ writes objects where FHIR has arrays. */
function asList(value: unknown): unknown[] {
  return (Array.isArray(value) ? value : [value]).map(clean).filter((item) => item !== undefined);
}

function distinct<T>(items: T[]): T[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];
}

/** The code system has two spellings, so only the codes count, and only those that say which id this is. */
function tidyType(type: unknown): unknown {
  const codings = asList(type).flatMap((concept) => (isRecord(concept) ? asList(concept.coding) : [concept]));
  const codes = distinct(codings.map((coding) => (isRecord(coding) ? clean(coding.code) : undefined)));
  if (codes.length === 0) return undefined;
  const telling = codes.filter((code) => Object.values(SYSTEMS).some((known) => known.code === code));
  return { coding: telling.map((code) => ({ code })) };
}

function tidyIdentifiers({ identifier, identifiant }: Json): unknown[] {
  const ours = [...asList(identifier), ...asList(identifiant)]
    .filter(isRecord)
    .map(({ system, value, type }) => ({ system: clean(system), value: clean(value), type: tidyType(type) }))
    .filter(({ system }) => kindOfSystem(system));
  return distinct(ours);
}

function tidyActive(active: unknown): unknown {
  const value = clean(active);
  return typeof value === 'string' && /^(true|false)$/i.test(value) ? value.toLowerCase() === 'true' : value;
}

/** Of several names: the official one, else the usual one, else the first that is still in use. */
function tidyName(name: unknown): unknown[] {
  const names = asList(name);
  const use = (item: unknown): unknown => (isRecord(item) ? clean(item.use) : undefined);
  const chosen =
    names.find((item) => use(item) === 'official') ??
    names.find((item) => use(item) === 'usual') ??
    names.find((item) => use(item) !== 'old' && use(item) !== 'maiden') ??
    names[0];
  if (!isRecord(chosen)) return asList(chosen);
  const given = asList(chosen.given);
  // One part that is not text is enough for the schema to name the fault.
  const whole = given.find((part) => typeof part !== 'string') ?? given.join(' ');
  return [{ family: clean(chosen.family), given: asList([whole]) }];
}

function tidyEmails(telecom: unknown): unknown[] {
  const emails = asList(telecom)
    .filter(isRecord)
    .filter(({ system }) => typeof system === 'string' && cleanText(system).toLowerCase() === 'email')
    .map(({ value }) => ({
      system: 'email',
      value: clean(typeof value === 'string' ? foldEmail(value) : value),
    }));
  const filled = emails.filter(({ value }) => value !== undefined);
  return distinct(filled.length > 0 ? filled : emails);
}

export function tidyPractitioner(resource: Json): Json {
  return {
    resourceType: clean(resource.resourceType),
    meta: { source: isRecord(resource.meta) ? clean(resource.meta.source) : undefined },
    identifier: tidyIdentifiers(resource),
    active: tidyActive(resource.active),
    name: tidyName(resource.name),
    telecom: tidyEmails(resource.telecom),
  };
}
