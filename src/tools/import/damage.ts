// What a spreadsheet does to an identifier that it takes for a number. The lost digits are never guessed.
const ANY: [RegExp, string][] = [
  [/^\d+([.,]\d+e[+-]?|e[+-])\d+$/i, 'is in scientific notation, and has lost digits'],
  [/^\d+[.,]0+$|^\d{1,3}([ ,.'’]\d{3}){2,}([.,]0+)?$/, 'was formatted as a number'],
  [/^\d{1,2}\/\d{1,2}\/\d{4}$/, 'was turned into a date'],
  [/["“”«»]/, 'has stray quotes'],
];

/** 0 and an ADELI number make ten digits. Departments 01 to 09 lose two zeros. */
const LOST_ZERO: [RegExp, string] = [/^[1-9]\d{7,8}$/, 'seems to have lost its leading zero'];

/** Our own export holds what the SAS sent, which may look like these. */
const FOREIGN: [RegExp, string][] = [
  [/^\d{15}0+$/, 'seems to have been rounded to 15 digits'],
  [/^\d+( \d+)+$/, 'has spaces among its digits'],
  [/^[19]\d{10}$/, 'seems to be an RPPS number without the 8 that starts a national id'],
];

export const SPREADSHEET_ERROR = /^#(#+|N\/A|(NAME|NOM)\?|(REF|VALUE|VALEUR|NUM|NOMBRE|NULL?|DIV\/0)!)$/;

export function damageOf(
  value: string,
  { national, own }: { national: boolean; own: boolean },
): string | undefined {
  const signs = [...ANY, ...(national ? [LOST_ZERO] : []), ...(national && !own ? FOREIGN : [])];
  return signs.find(([pattern]) => pattern.test(value))?.[1];
}
