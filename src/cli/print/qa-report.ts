import type { Place } from '../../tools/qa/fixtures.js';
import { printJson, printLine } from './terminal.js';

interface Result {
  outcome: string;
}

const BAR_DELAY_MS = 500;
const BAR_WIDTH = 24;

/** A bar on a terminal's standard error, once a run has lasted long enough to need one. */
export function progressBar(
  stream: Pick<NodeJS.WriteStream, 'isTTY' | 'write'> = process.stderr,
  now = () => performance.now(),
): { show(done: number, total: number): void; clear(): void } {
  const start = now();
  let shown = false;
  return {
    show(done, total) {
      if (!stream.isTTY || now() - start < BAR_DELAY_MS) return;
      const bar = '#'.repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '-');
      stream.write(`\r[${bar}] ${done}/${total}`);
      shown = true;
    },
    clear() {
      if (shown) stream.write('\r\x1b[K');
      shown = false;
    },
  };
}

/** Shows the results for fixtures as they come: a line each, over the progress bar. */
export function fixturePrinter(
  json = false,
): (
  result: Place & Result & { text: string; faults?: string[]; warnings?: string[] },
  total: number,
) => void {
  const bar = progressBar();
  let done = 0;
  return ({ outcome, file, line, column, text, notes, faults = [], warnings = [] }, total) => {
    bar.clear();
    if (!json && outcome !== 'unsent') {
      printLine(`${outcome.padEnd(10)}  ${file}${line ? `:${line}:${column}` : ''}  ${text}`);
      for (const [label, lines] of Object.entries({ fault: faults, warning: warnings, note: notes })) {
        for (const remark of lines) printLine(`${label.padStart(10)}  ${remark}`);
      }
    }
    if (++done < total) bar.show(done, total);
  };
}

/** A run is `ok` if each result is `good` or skipped. */
export function tally(
  results: Result[],
  good: string,
): { ok: boolean; summary: Record<string, number>; text: string } {
  const summary: Record<string, number> = { [good]: 0 };
  for (const { outcome } of results) summary[outcome] = (summary[outcome] ?? 0) + 1;
  const ok = summary[good] !== 0 && results.every(({ outcome }) => outcome === good || outcome === 'skipped');
  const counts = Object.entries(summary).map(([outcome, count]) => `${count} ${outcome}`);
  return { ok, summary, text: `${counts.join(', ')}.` };
}

/** Prints the summary, or everything as JSON, and sets the exit code. */
export function conclude(results: Result[], good: string, json = false): void {
  const { ok, summary, text } = tally(results, good);
  if (json) printJson({ ok, summary, results });
  else printLine(text);
  if (!ok) process.exitCode = 1;
}
