// CSV as spreadsheets and `accounts list` write it.
import { CsvError, parse } from 'csv-parse/sync';
import { splitLines } from '../../platform/text/lines.js';
import { cellsOf, type Columns, fieldOf, headingFaults } from './headings.js';
import { isOwn, readCells, type Reading } from './read-cells.js';

const DELIMITERS = [';', ',', '\t', '|'];
const LINES_ABOVE = 50;
const LENIENT = { relax_quotes: true, relax_column_count: true, trim: true, record_delimiter: '\n' };

interface Header {
  /** Counted from 0. */
  index: number;
  delimiter: string;
  headings: string[];
}

/** The line, under any title, and the delimiter that give the most known headings. */
function findHeader(lines: string[]): Header | undefined {
  let [best, most]: [Header | undefined, number] = [undefined, 1];
  for (const [index, line] of lines.slice(0, LINES_ABOVE).entries()) {
    for (const delimiter of DELIMITERS) {
      const [cells = []] = parse(line.slice(0, 10_000), {
        ...LENIENT,
        delimiter,
        skip_records_with_error: true,
      });
      const known = new Set(cells.flatMap((cell) => fieldOf(cell) ?? [])).size;
      if (known > most)
        [best, most] = [{ index, delimiter, headings: cells.map((cell) => cell.trim()) }, known];
    }
  }
  return best;
}

/** Undoes what `accounts list --csv` does to a formula and to a control character. */
function unescaped(cell: string): string {
  return cell.replace(/^'(?=[-=+@＝＋－＠])/, '').replace(/\\u([\da-f]{4})/g, (escape, hex: string) => {
    const character = String.fromCharCode(parseInt(hex, 16));
    return /[\p{Cc}\p{Bidi_Control}]/u.test(character) ? character : escape;
  });
}

/** Two stray quotes, such as ditto marks, make one cell of all that is between them. */
function holdsRow(cell: string, { headings, delimiter }: Header): boolean {
  return (
    cell.includes('\n') &&
    cell.includes('@') &&
    cell.split(delimiter).length >= headings.filter(Boolean).length
  );
}

function readRecord(record: string[], header: Header, place: string, raw = ''): Reading[] {
  const { headings } = header;
  const texts = record.map((cell) => cell.trim());
  // An empty row, or the headings again where two files were joined.
  if (texts.every((text) => text === '') || headings.every((text, at) => text === texts[at])) return [];
  if (texts.slice(headings.length).some(Boolean)) {
    return [
      {
        place,
        text: `It has ${record.length} cells for ${headings.length} columns. Quote a cell that holds the delimiter.`,
      },
    ];
  }
  if (record.some((cell) => holdsRow(cell, header)))
    return [{ place, text: 'A quote opens a cell that takes in another account. Remove it, or close it.' }];
  const columns: Columns = headings.map((heading, at) => [heading, unescaped(texts[at] ?? '')]);
  const cells = cellsOf(columns);
  // Our export quotes such a number, and not the id that begins its line. A program that quotes every cell proves nothing.
  const { id, nationalId } = cells as Record<string, string | undefined>;
  if (
    id &&
    raw.startsWith(id) &&
    /^\d{8,9}$/.test(nationalId ?? '') &&
    raw.includes(`"${nationalId}"`) &&
    isOwn(cells)
  )
    cells.nationalId = `="${nationalId}"`;
  return [readCells(cells, columns, place, true)];
}

/** MS-DOS tools end a file with Ctrl-Z. */
function linesOf(text: string): string[] {
  return splitLines(text.endsWith('\x1a') ? text.slice(0, -1) : text);
}

export function readCsv(text: string): { readings: Reading[]; notes: string[] } {
  const lines = linesOf(text);
  const header = findHeader(lines);
  const refusal = (line: number, why: string): ReturnType<typeof readCsv> => ({
    readings: [{ place: `line ${line}`, text: why }],
    notes: [],
  });
  if (!header)
    return refusal(1, 'No line has headings such as Nom;Prénom;E-mail;Identifiant national;Actif.');
  const { index, delimiter, headings } = header;
  const faults = headingFaults(headings);
  if (faults.length > 0) return refusal(index + 1, faults.join(' '));
  // A title may give a contact. A row has cells.
  const above = lines
    .slice(0, index)
    .findIndex((line) => line.includes('@') && line.split(delimiter).filter(Boolean).length > 3);
  if (above >= 0)
    return refusal(above + 1, `It looks like an account, and the headings are on line ${index + 1}.`);

  const readings: Reading[] = [];
  let line = index + 2;
  try {
    parse(lines.slice(index + 1).join('\n'), {
      ...LENIENT,
      delimiter,
      on_record(record: string[]) {
        readings.push(...readRecord(record, header, `line ${line}`, lines[line - 1]));
        line += record.join('').split('\n').length;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const cause =
      error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'A quote is never closed' : 'Its quotes are not those of CSV';
    readings.push({ place: `line ${line}`, text: `${cause}.` });
  }
  const ignored = headings.filter((heading) => heading !== '' && !fieldOf(heading));
  const notes = [
    ...(ignored.length > 0 ? [`These columns are ignored: ${ignored.join(', ')}.`] : []),
    ...(headings.some((heading) => fieldOf(heading) === 'active')
      ? []
      : ['With no column Actif, everyone is active.']),
  ];
  return { readings, notes };
}
