// Lists of any length, as a table, JSON or CSV, a page at a time.
import { once } from 'node:events';
import { type Command, Option } from 'commander';
import type { Page } from '../../platform/store/page.js';
import { aligner, printable } from './terminal.js';

export interface FormatOptions {
  json?: boolean;
  csv?: boolean;
  excel?: boolean;
}

type Cell = string | number | boolean | null;

export interface Layout<Item> {
  /** Headings, each with the way to its cell. */
  table: Record<string, (item: Item) => Cell>;
  /** The fields that CSV has. JSON has them all. */
  csv: (keyof Item & string)[];
  /** Said in place of an empty table. */
  empty: string;
}

const PAGE_SIZE = 500;
/** A spreadsheet drops a number's quotes with its leading zero: by them, an import knows that 8 or 9 digits are whole. */
const QUOTED = /[;,]|^[1-9]\d{7,8}$/;

export function withFormats(command: Command): Command {
  return command
    .option('--json', 'print a JSON array')
    .addOption(new Option('--csv', 'print CSV').conflicts('json'))
    .addOption(
      new Option('--excel', 'print CSV for French Excel: semicolons, and a byte-order mark')
        .conflicts('json')
        .implies({ csv: true }),
    );
}

export async function* pagesOf<Item, Cursor>(
  read: (page: { after?: Cursor; limit: number }) => Promise<Page<Item, Cursor>>,
  after?: Cursor,
): AsyncGenerator<Item[]> {
  for (;;) {
    const { items, next }: Page<Item, Cursor> = await read({ after, limit: PAGE_SIZE });
    if (items.length > 0) yield items;
    if (next === null) return;
    after = next;
  }
}

type Pages<Item> = AsyncIterable<Item[]> | Iterable<Item[]>;

async function* asJson<Item>(pages: Pages<Item>): AsyncGenerator<string> {
  let started = false;
  for await (const items of pages) {
    for (const item of items) {
      yield `${started ? ',' : '['}\n  ${printable(JSON.stringify(item))}`;
      started = true;
    }
  }
  yield started ? '\n]\n' : '[]\n';
}

async function* asCsv<Item>(
  pages: Pages<Item>,
  fields: Layout<Item>['csv'],
  excel = false,
): AsyncGenerator<string> {
  const { stringify } = await import('csv-stringify/sync');
  const text = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));
  const cell = (value: unknown): string =>
    value === null || value === undefined ? '' : printable(text(value));
  const dialect = excel ? ({ delimiter: ';', record_delimiter: 'windows' } as const) : {};
  yield stringify([fields], { ...dialect, bom: excel });
  for await (const items of pages) {
    const rows = items.map((item) => fields.map((field) => cell(item[field])));
    yield stringify(rows, { ...dialect, escape_formulas: true, quoted_match: QUOTED });
  }
}

async function* asTable<Item>(pages: Pages<Item>, { table, empty }: Layout<Item>): AsyncGenerator<string> {
  const [align, heading] = [aligner(), [Object.keys(table)]];
  for await (const items of pages) {
    const rows = items.map((item) => Object.values(table).map((cell) => String(cell(item) ?? '-')));
    if (rows.length > 0) yield align([...heading.splice(0), ...rows]);
  }
  if (heading.length > 0) yield `${empty}\n`;
}

export async function printList<Item>(
  pages: Pages<Item>,
  layout: Layout<Item>,
  { json, csv, excel }: FormatOptions = {},
): Promise<void> {
  const chunks = json ? asJson(pages) : csv ? asCsv(pages, layout.csv, excel) : asTable(pages, layout);
  for await (const chunk of chunks) if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
}
