import type { AccountFilter } from '../../domain/accounts/account.js';
import { ID_KINDS, type Identifier } from '../../domain/accounts/rules.js';
import { kindOfSystem, SYSTEMS } from '../../domain/accounts/systems.js';
import { Fault } from '../../platform/errors.js';
import { cleanText } from '../../platform/text/clean.js';
import { emailFromQuery, strictPairs } from '../http/query.js';

export type Parameters = URLSearchParams;

export const SEARCH_PARAMETERS = ['identifier', 'email', 'active', '_id'];

export const invalid = (text: string): Fault => new Fault('criterion-invalid', text);

export const quoted = (text: string): string => JSON.stringify(text.slice(0, 64));

/**
 * Each allowed parameter once. One that was ignored would widen a search, or aim a write at someone else, so only a
 * reader who asks for it is `lenient`. FHIR has an unsupported modifier refused even then.
 */
export function readParameters(query: string, allowed: string[], lenient = false): Parameters {
  const parameters = new URLSearchParams();
  for (const [written, raw] of strictPairs(query)) {
    const name = cleanText(written).replace(/^identifiant$/, 'identifier');
    const value = cleanText(raw);
    if (name === '_format' && !/json/i.test(value))
      throw new Fault('format-unsupported', 'Only JSON is offered.');
    if (name === '_format' || name === '_pretty') continue;
    if (lenient && (value === '' || !allowed.includes(name.replace(/:.*/s, '')))) continue;
    if (!allowed.includes(name)) {
      const offered = allowed.length > 0 ? `Use ${allowed.join(', ')}.` : 'This route takes none.';
      throw invalid(`The parameter ${quoted(name)} is not supported. ${offered}`);
    }
    if (parameters.has(name) && name !== '_lastUpdated')
      throw invalid(`The parameter ${name} is given twice: a list is ambiguous.`);
    if (value === '') throw invalid(`The parameter ${name} is empty. A space in a URL is written %20.`);
    if (/\p{Cc}/u.test(value)) throw invalid(`The parameter ${name} holds a control character.`);
    parameters.append(name, value);
  }
  return parameters;
}

/** FHIR's `[system|]value`, in which a backslash escapes `|`, `,`, `$` and itself. */
function readToken(name: string, text: string): { system?: string; value: string } {
  const parts = [''];
  for (const [piece, escaped] of text.matchAll(/\\([\\|,$])|./gsu)) {
    if (piece === ',')
      throw invalid(`The parameter ${name} is a list. Give one value; a comma in it is written \\,`);
    if (piece === '|') parts.push('');
    else parts[parts.length - 1] += escaped ?? piece;
  }
  if (parts.length > 2) throw invalid(`The parameter ${name} has several "|". One in a value is written \\|`);
  const value = parts.pop()?.trim() ?? '';
  if (value === '') throw invalid(`The parameter ${name} has an empty value.`);
  if ([...value].length > 255) throw invalid(`The parameter ${name} is over 255 characters.`);
  return { system: parts[0]?.trim(), value };
}

/** The identifier that a conditional PUT is aimed at. */
export function readCriterion(query: string): Identifier {
  const text = readParameters(query, ['identifier']).get('identifier');
  if (text === null) throw invalid('A PUT needs its criterion: ?identifier=<system>|<value>.');
  const { system, value } = readToken('identifier', text);
  const kind = kindOfSystem(system);
  if (kind) return { kind, value };
  throw invalid(
    `The criterion must be <system>|<value>, with ${SYSTEMS.nationalId.system} or ${SYSTEMS.technicalId.system}.`,
  );
}

export function readFilter(parameters: Parameters): AccountFilter {
  const [identifier, email, active] = ['identifier', 'email', 'active'].map((name) => {
    const text = parameters.get(name);
    return text === null ? undefined : readToken(name, text);
  });
  if (active && !/^(true|false)$/.test(active.value))
    throw invalid('The parameter active must be true or false.');
  const ids = parameters
    .get('_id')
    ?.split(',')
    .map((id) => id.trim());
  if (ids && ids.length > 500) throw invalid('The parameter _id lists over 500 ids.');
  const kinds = ID_KINDS.filter(
    (kind) => identifier?.system === undefined || kindOfSystem(identifier.system) === kind,
  );
  return {
    ...(identifier && { OR: kinds.map((kind) => ({ [kind]: identifier.value })) }),
    ...(ids && { id: { in: ids } }),
    // No account has another system's identifier. Inside an AND, Prisma would ignore the empty OR.
    ...(kinds.length === 0 && { id: { in: [] } }),
    ...(email && { email: emailFromQuery(email.value) }),
    ...(active && { active: active.value === 'true' }),
  };
}

export function readWholeNumber(parameters: Parameters, name: string): number | undefined {
  const text = parameters.get(name);
  if (text !== null && !/^\d{1,9}$/.test(text))
    throw invalid(`The parameter ${name} must be a whole number.`);
  return text === null ? undefined : Number(text);
}
