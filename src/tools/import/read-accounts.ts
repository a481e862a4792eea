// The accounts of a file: CSV, our own JSON, or FHIR Practitioners in any form that `validate` reads.
import { readFileSync, statSync } from 'node:fs';
import type { ImportRow, Remark } from '../../domain/accounts/import/row.js';
import { readPractitioner } from '../../doors/fhir/read-practitioner.js';
import { Fault, OperatorError } from '../../platform/errors.js';
import { parseJson } from '../../platform/text/json.js';
import { whyUnreadable } from '../qa/fixture-files.js';
import { decodeFixture, type FixtureText } from '../qa/fixture-text.js';
import { type Fixture, readFixtures } from '../qa/fixtures.js';
import { cellsOf, fieldOf, headingFaults } from './headings.js';
import { readCells, type Reading } from './read-cells.js';
import { readCsv } from './read-csv.js';

interface AccountsFile {
  rows: ImportRow[];
  faults: Remark[];
  /** What the operator should know about how it was read. */
  notes: string[];
}

const isWritten = (number: number, json: string): boolean =>
  Number.isSafeInteger(number) && new RegExp(`:\\s*${number}(\\.0+)?\\s*[,}]`).test(json);

function readResource(json: string, place: string): Reading {
  try {
    const value = parseJson(json) as Record<string, unknown>;
    if (['resourceType', 'telecom', 'meta'].some((key) => key in value))
      return { row: { place, regulator: readPractitioner(value), suspended: false }, environment: '' };
    const faults = headingFaults(Object.keys(value));
    if (faults.length > 0) return { place, text: faults.join(' ').replaceAll('column', 'key') };
    const columns = Object.entries(value);
    // 8.1E+11, or more digits than a number holds.
    const [altered] =
      columns.find(([key, cell]) => fieldOf(key) && typeof cell === 'number' && !isWritten(cell, json)) ?? [];
    if (altered)
      return { place, text: `${altered} is a number that may have lost digits. Write it whole, in quotes.` };
    return readCells(cellsOf(columns), columns, place, false);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    return { place, text: error.message };
  }
}

function readJson(path: string, encoding?: string): { readings: Reading[]; notes: string[] } {
  const fixtures = readFixtures([path], encoding);
  const notes: string[] = [];
  const readings = fixtures.flatMap((fixture: Fixture, index): Reading[] => {
    const { file, line = 1, column } = fixture;
    const crowded = [index - 1, index + 1].some(
      (at) => fixtures[at]?.file === file && fixtures[at].line === line,
    );
    const place = `${file === path ? '' : `${file}, `}line ${line}${crowded ? `, column ${column}` : ''}`;
    notes.push(...fixture.notes);
    if (!('outcome' in fixture)) return [readResource(fixture.json, place)];
    if (fixture.outcome === 'unreadable') return [{ place, text: fixture.text }];
    notes.push(`${place}: ${fixture.text}`);
    return [];
  });
  return { readings, notes };
}

/** Undefined for a folder, which is of JSON files. */
function decode(path: string, encoding?: string): FixtureText | undefined {
  try {
    return statSync(path).isDirectory() ? undefined : decodeFixture(readFileSync(path), encoding);
  } catch (error) {
    const cause = whyUnreadable(error).replace('Give the JSON files', 'Save it as CSV');
    throw new OperatorError(`${path}: ${cause} Nothing was written.`);
  }
}

/** `environments` are the names that a row of an export may bear. */
export function readAccounts(path: string, environments: string[], encoding?: string): AccountsFile {
  const decoded = decode(path, encoding);
  const isCsv = decoded !== undefined && !/^\s*((\/\/|```).*\s+)?(\{|\[\s*[[{\]])/.test(decoded.text);
  const { readings, notes } = isCsv ? readCsv(decoded.text) : readJson(path, encoding);
  const file: AccountsFile = { rows: [], faults: [], notes: [...(isCsv ? decoded.notes : []), ...notes] };
  const others = new Set<string>();
  for (const reading of readings) {
    if (!('row' in reading)) file.faults.push(reading);
    else if (reading.environment === '' || environments.includes(reading.environment))
      file.rows.push(reading.row);
    else others.add(reading.environment);
  }
  const names = [...others].join(', ');
  if (file.rows.length + file.faults.length === 0) {
    // Test accounts must not reach production by a slip.
    const cause = names
      ? `Its accounts are of ${names}. To move them, change their environment in the file.`
      : 'It holds no account.';
    throw new OperatorError(`${path}: ${cause} Nothing was written.`);
  }
  if (names) file.notes.push(`The accounts of ${names} are left out: import each environment in turn.`);
  return file;
}
