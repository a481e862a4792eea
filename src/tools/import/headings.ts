// Which column holds what, by its heading in French or English.
import { remembered } from '../../platform/remembered.js';
import { foldedWords } from '../../platform/text/words.js';

/** Without case, accents, spaces or punctuation. */
const HEADINGS = {
  familyName: /^(nom(defamille|dusage|dexercice|usuel)?|(family|last|sur)name|family)$/,
  givenName: /^(prenoms?(dexercice|usuel)?|(given|first)name|given)$/,
  email: /^(adresse(de)?)?(e?mail|courriel|mel|electronique|messagerie)(address)?$/,
  nationalId: /^((identifiant|id)nat(ional)?(ps)?|idnps|nationalid(entifier)?)$/,
  rpps: /^(n|no|num|numero|identifiant)?rpps$/,
  technicalId:
    /^((identifiant|id)(technique|interne)?sas|(identifiant|id)technique|intrn|technicalid(entifier)?)$/,
  active: /^((compte|est|is)?acti(f|ve)(ouinon|on)?|statut|etat|status|enabled)$/,
  suspended: /^(compte|est|is)?(suspended|suspendue?)$/,
  sasActive: /^sasactive$/,
  id: /^id$/,
  environment: /^environ(ne)?ment$/,
  version: /^version$/,
  termsVersion: /^(termsversion|version(des)?cgu)$/,
  termsAcceptedAt: /^termsacceptedat$/,
  createdAt: /^createdat$/,
  updatedAt: /^updatedat$/,
};

export type Field = keyof typeof HEADINGS;

/** A row's values. A field that the file has no column for is absent. */
export type Cells = Partial<Record<Field, unknown>>;

/** A row as the file has it, with the columns that are no field. */
export type Columns = [heading: string, value: unknown][];

const FIELDS = Object.keys(HEADINGS) as Field[];

/** Each row asks again for each of its columns. */
export const fieldOf = remembered(1000, (heading: string): Field | undefined => {
  const folded = foldedWords(heading).join('');
  return FIELDS.find((field) => HEADINGS[field].test(folded));
});

export function cellsOf(columns: Columns): Cells {
  const cells: Cells = {};
  for (const [heading, value] of columns) {
    const field = fieldOf(heading);
    if (field) cells[field] = value;
  }
  return cells;
}

/** A column that is filled in for those who have left. */
const REMOVAL =
  /supprim|suppress|delet|remov|archiv|revo[cqk]|clotur|resili|withdraw|(des|de|in)acti[fv]|disabl|suspen[ds]/;

/** A column that may tell who has left, which must not be passed over when no other does. */
const ABOUT_ACCESS = [
  REMOVAL,
  /acti[fv]|statu|etat|retir|retrait|bloqu|sorti|verrou|expir|habilit|autoris/,
  /enabl|lock|terminat|(depart|fin|enddate)$/,
  /\b(fin|end|left|depart|partie?|radiee?|radiation|valide|access?|state|fermee?|fermeture|closed)\b/,
];

function isIgnoredAnd(heading: string, signs: RegExp[]): boolean {
  const words = foldedWords(heading.replace(/(?<=[a-z])(?=[A-Z])/g, ' ')).join(' ');
  return !fieldOf(heading) && signs.some((sign) => sign.test(words));
}

export const marksRemoval = remembered(1000, (heading: string): boolean => isIgnoredAnd(heading, [REMOVAL]));

export function headingFaults(headings: string[]): string[] {
  const found = headings.map(fieldOf);
  const named = (field: Field): string[] =>
    headings.filter((_, at) => found[at] === field).map((text) => `"${text}"`);
  const lacks = (...wanted: Field[]): boolean => !wanted.some((field) => found.includes(field));
  const doubtful = headings.find((heading) => isIgnoredAnd(heading, ABOUT_ACCESS));
  return [
    ...FIELDS.filter((field) => named(field).length > 1).map(
      (field) => `The columns ${named(field).join(' and ')} say the same thing. Keep one.`,
    ),
    lacks('familyName') && 'There is no column Nom (or familyName).',
    lacks('givenName') && 'There is no column Prénom (or givenName).',
    lacks('email') && 'There is no column E-mail (or email).',
    lacks('nationalId', 'technicalId', 'rpps') &&
      'There is no column Identifiant national, Identifiant technique or RPPS (or nationalId, technicalId).',
    lacks('active') &&
      doubtful &&
      `"${doubtful}" may tell who has left. Give a column Actif, with oui or non.`,
  ].filter((fault) => typeof fault === 'string');
}
