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

const FIELDS = Object.keys(HEADINGS) as Field[];

/** Each row asks again for each of its columns. */
export const fieldOf = remembered(1000, (heading: string): Field | undefined => {
  const folded = foldedWords(heading).join('');
  return FIELDS.find((field) => HEADINGS[field].test(folded));
});

/** A column that may tell who has left, which must not be passed over when no other does. */
const ABOUT_ACCESS = [
  /acti[fv]|statu|etat|supprim|suppress|retir|retrait|bloqu|archiv|sorti|revo[cqk]|verrou|expir|habilit|autoris/,
  /clotur|resili|delet|remov|disabl|enabl|lock|withdraw|terminat|suspen[ds]|(depart|fin|enddate)$/,
  /\b(fin|end|left|depart|partie?|radiee?|radiation|valide|access?|state|fermee?|fermeture|closed)\b/,
];

function isAboutAccess(heading: string): boolean {
  const words = foldedWords(heading.replace(/(?<=[a-z])(?=[A-Z])/g, ' ')).join(' ');
  return !fieldOf(heading) && ABOUT_ACCESS.some((sign) => sign.test(words));
}

export function headingFaults(headings: string[]): string[] {
  const found = headings.map(fieldOf);
  const named = (field: Field): string[] =>
    headings.filter((_, at) => found[at] === field).map((text) => `"${text}"`);
  const lacks = (...wanted: Field[]): boolean => !wanted.some((field) => found.includes(field));
  const doubtful = headings.find(isAboutAccess);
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
