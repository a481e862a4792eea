// From a CSV row, or a flat JSON object, to an account. The fields then pass the checks of the SAS's own requests.
import type { ImportRow } from '../../domain/accounts/import/row.js';
import type { Regulator } from '../../domain/accounts/rules.js';
import { readPractitioner } from '../../doors/fhir/read-practitioner.js';
import { regulatorResource } from '../../doors/fhir/resources.js';
import { Fault } from '../../platform/errors.js';
import { cleanText, isStorable } from '../../platform/text/clean.js';
import { readTime } from '../../platform/text/times.js';
import { foldedWords } from '../../platform/text/words.js';
import { damageOf, SPREADSHEET_ERROR } from './damage.js';
import { type Cells, type Columns, type Field, marksRemoval } from './headings.js';

export type Reading = { row: ImportRow; environment: string } | { place: string; text: string };

const YES = /^(oui|o|vrai|true|t|yes|y|1|actif|active)$/;
const NO = /^(non|n|faux|false|f|no|0|inactif|inactive|desactive|retire)$/;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
/** 2.0 or 2,00. With three zeros it may be 2000. */
const withoutDecimals = (text: string): string => text.replace(/^(\d+)[.,]00?$/, '$1');
/** How a cell is marked as text, for a spreadsheet. */
const MARKED = /^="(.*)"$|^'(\d.*)$/;

const LABELS: [expression: string, label: string][] = [
  ['Practitioner.name.family', 'The family name'],
  ['Practitioner.name.given', 'The given name'],
  ['Practitioner.telecom', 'The email'],
  ['Practitioner.identifier', 'The identifier'],
];

/** It is from `accounts list`. */
export const isOwn = (cells: Cells): boolean => 'id' in cells && 'version' in cells && 'environment' in cells;

/** Reads one row's cells, and gathers what is wrong with them. */
class CellReader {
  readonly faults: string[] = [];
  readonly own: boolean;

  constructor(
    private readonly cells: Cells,
    private readonly fromSheet: boolean,
  ) {
    this.own = isOwn(cells);
  }

  refuse(field: Field, why: string): undefined {
    this.faults.push(`${field} ${JSON.stringify(this.cells[field] ?? '').slice(0, 80)} ${why}.`);
    return undefined;
  }

  text(field: Field): string {
    const value = this.cells[field] ?? '';
    if (typeof value === 'number' || typeof value === 'boolean') return String(value);
    if (typeof value !== 'string' || !isStorable(value)) return this.refuse(field, 'is not text') ?? '';
    if (this.fromSheet && SPREADSHEET_ERROR.test(value.trim()))
      this.refuse(field, "is a spreadsheet's error");
    // What a database's export writes for an empty cell.
    return this.fromSheet && /^\s*(NULL|\\N)\s*$/.test(value) && !field.endsWith('Name')
      ? ''
      : cleanText(value);
  }

  flag(field: Field, ifEmpty?: boolean): boolean | undefined {
    const text = withoutDecimals(this.text(field));
    if (text === '' && ifEmpty !== undefined) return ifEmpty;
    const word = /^[-+]/.test(text) ? text : foldedWords(text).join(' ');
    return YES.test(word) || (NO.test(word) ? false : this.refuse(field, 'is neither oui nor non'));
  }

  identifier(field: Field): string | null {
    const text = this.text(field);
    if (!this.fromSheet && typeof this.cells[field] !== 'number') return text || null;
    const marked = MARKED.exec(text);
    if (marked) return (marked[1] ?? marked[2]) || null;
    const damage = /^(-+|\?+|n\/?[ac]|null|none|aucun|inconnu)$/i.test(text)
      ? 'is no identifier: leave the cell empty'
      : damageOf(text, { national: field === 'nationalId', own: this.own });
    if (damage)
      this.refuse(field, `${damage}. Take it from its source again, into a column formatted as text`);
    return text || null;
  }

  nationalId(): string | null {
    const [national, rpps] = [this.identifier('nationalId'), this.identifier('rpps')];
    if (rpps === null) return national;
    const prefixed = /^8?\d{11}$/.test(rpps)
      ? rpps.padStart(12, '8')
      : this.refuse('rpps', 'is not 11 digits');
    if (prefixed && national?.startsWith('8') && national !== prefixed)
      this.refuse('rpps', `differs from the national id ${national}`);
    return national ?? prefixed ?? rpps;
  }

  time(field: Field): Date | undefined {
    const text = this.text(field);
    const time = readTime(text, undefined);
    if (typeof time === 'number') return new Date(time);
    // Another program's own dates are of no use here.
    const matters = text !== '' && (this.own || field === 'termsAcceptedAt');
    return matters ? this.refuse(field, 'is not a time such as 2027-01-04T09:20:00Z') : undefined;
  }

  terms(): ImportRow['terms'] {
    const [termsVersion, termsAcceptedAt] = [this.text('termsVersion'), this.time('termsAcceptedAt')];
    if (termsVersion && termsAcceptedAt) return { termsVersion, termsAcceptedAt };
    if (termsVersion && !this.text('termsAcceptedAt')) this.refuse('termsVersion', 'needs a termsAcceptedAt');
    return undefined;
  }

  identity(): Pick<ImportRow, 'id' | 'version'> {
    const [id, version] = [this.text('id').toLowerCase(), withoutDecimals(this.text('version'))];
    // A row that was added to an export has neither.
    if (!this.own || id + version === '') return UUID.test(id) ? { id } : {};
    if (!UUID.test(id)) this.refuse('id', 'is not a UUID');
    if (!/^[1-9]\d{0,8}$/.test(version)) this.refuse('version', 'is not a whole number');
    return { id, version: Number(version) };
  }

  /** An account that was withdrawn may have given up its last identifier. */
  regulator(given: Regulator, hasId: boolean): Regulator {
    const bare = hasId && !given.active && given.nationalId === null && given.technicalId === null;
    try {
      const regulator = readPractitioner(regulatorResource(bare ? { ...given, technicalId: 'none' } : given));
      return bare ? { ...regulator, technicalId: null } : regulator;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      for (const { code, expression = '', text } of error.issues) {
        const label = LABELS.find(([start]) => expression.startsWith(start))?.[1] ?? expression;
        const shown = label === 'The email' ? `${label} ${JSON.stringify(given.email.slice(0, 80))}` : label;
        this.faults.push(
          code === 'field-missing' ? `${label} is missing.` : text.replace(expression, () => shown),
        );
      }
      return given;
    }
  }
}

/** A database often marks a deleted row, and leaves it active. */
function removalMarks(columns: Columns): string[] {
  return columns.flatMap(([heading, value]) => {
    if (!marksRemoval(heading)) return [];
    const text = typeof value === 'string' ? value : JSON.stringify(value ?? null);
    const word = foldedWords(withoutDecimals(text.trim())).join(' ');
    if (NO.test(word) || /^(null|[0 ]*)$/.test(word)) return [];
    const mark = `${JSON.stringify(heading)} holds ${JSON.stringify(text.slice(0, 80))}`;
    return `It is active, but ${mark}. Make it inactive, or remove that column.`;
  });
}

export function readCells(cells: Cells, columns: Columns, place: string, fromSheet: boolean): Reading {
  const read = new CellReader(cells, fromSheet);
  const suspended = read.flag('suspended', false) === true;
  const shown = !('active' in cells) || read.flag('active') === true;
  if (shown && !suspended) read.faults.push(...removalMarks(columns));
  const identity = read.identity();
  const given = {
    nationalId: read.nationalId(),
    technicalId: read.identifier('technicalId'),
    active: suspended ? read.flag('sasActive', shown) === true : shown,
    email: read.text('email'),
    familyName: read.text('familyName'),
    givenName: read.text('givenName'),
  };
  const row = {
    ...{ place, suspended, ...identity, regulator: read.regulator(given, identity.id !== undefined) },
    ...{ terms: read.terms(), createdAt: read.time('createdAt'), updatedAt: read.time('updatedAt') },
  };
  const environment = read.text('environment');
  return read.faults.length > 0 ? { place, text: read.faults.join(' ') } : { row, environment };
}
