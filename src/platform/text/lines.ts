/** Lines end with LF, CR, or CRs then LF. A run of CRs is matched whole: to try each in turn takes quadratic time. */
export function splitLines(text: string): string[] {
  return text.replace(/\r+\n?/g, (run) => '\n'.repeat(run.endsWith('\n') ? 1 : run.length)).split('\n');
}
