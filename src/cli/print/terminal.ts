/** Text that cannot drive a terminal: control and direction characters are shown as escapes. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function printLine(text = ''): void {
  console.log('%s', printable(text));
}

/** The escapes that `printable` writes are JSON's own, so the value parses back unchanged. */
export function printJson(value: unknown): void {
  for (const line of JSON.stringify(value, null, 2).split('\n')) printLine(line);
}

/** Aligns rows as lines. A column widens when later rows need it: nothing is cut, and nothing is held back. */
export function aligner(): (rows: string[][]) => string {
  const widths: number[] = [];
  return (rows) => {
    const cells = rows.map((row) => row.map(printable));
    for (const row of cells)
      row.forEach(({ length }, at) => (widths[at] = Math.max(widths[at] ?? 0, length)));
    const lines = cells.map((row) => row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join('  '));
    return lines.map((line) => `${line.trimEnd()}\n`).join('');
  };
}

export function printTable(heading: string[], rows: string[][]): void {
  process.stdout.write(aligner()([heading, ...rows]));
}
