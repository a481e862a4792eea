// What the loader cannot mend with certainty, and the SAS would then be refused for.
import { presets } from '../../platform/config/presets.js';
import type { Config } from '../../platform/config/schema.js';
import { isVerbatim, unwrapped } from '../../platform/config/tidy.js';
import { failure, type Finding, warning } from './finding.js';

const ENVIRONMENTS = Object.keys(presets.sas.issuers);

const LOOKALIKES: [name: RegExp, meant: string][] = [
  [/^(sas)?pre?prod(uction)?$/, 'sas-preprod'],
  [/^(sas)?(prod(uction)?|prd)$/, 'sas-prod'],
  [/^(sas)?int(eg(ration)?)?$/, 'sas-integration'],
];

const SUBJECT_SLIPS: [value: RegExp, complaint: string][] = [
  [/^\/?(CN|OU) *=|[,/] *(CN|OU|O|C)=/i, 'holds a label such as CN=. Give the value alone'],
  [/^['"].*['"]$|[“”«»]/, 'holds quotation marks, which are taken as part of it'],
  [/^\d+(\s\d+){2,}$/, 'has spaces among its digits'],
  [/[^\S ]| {2}|\p{Cf}/u, 'holds a doubled, no-break or invisible space'],
  [/[‘’\u2010-\u2015]/, "holds a word processor's apostrophe or dash"],
  [/Ã[\x80-\xbf]|\ufffd/, 'has an accent that an earlier save has spoilt'],
];

function* stringsOf(value: unknown, path: string[] = []): Iterable<[key: string, text: string]> {
  if (typeof value === 'string') yield [path.join('.'), value];
  if (typeof value !== 'object' || value === null) return;
  for (const [key, item] of Object.entries(value)) yield* stringsOf(item, [...path, key]);
}

function checkValue(key: string, text: string): Finding[] {
  if (isVerbatim(key)) {
    if (unwrapped(text) === text) return [];
    return [
      warning(key, 'It has a space, a line break or curly quotes around it, which are taken as part of it.'),
    ];
  }
  if (/^https?:\/\/[^/]*\.invalid(:\d+)?(\/|$)/.test(text))
    return [warning(key, 'Its host is a placeholder. Give your own.')];
  const slip = /\.clients\.\d+\.(cn|ou)$/.test(key) && SUBJECT_SLIPS.find(([pattern]) => pattern.test(text));
  return slip ? [warning(key, `It ${slip[1]}. It must be the certificate's, character for character.`)] : [];
}

/** The name is stored with the accounts, so the loader does not change it. */
function checkEnvironment(name: string, hasLogin: boolean): Finding[] {
  if (ENVIRONMENTS.includes(name)) return [];
  const meant = LOOKALIKES.find(([pattern]) => pattern.test(name.toLowerCase().replace(/[^a-z]/g, '')))?.[1];
  const key = `sas.${name}`;
  if (meant === undefined) {
    const text = `No known link of the SAS has origin=${name}. It uses ${ENVIRONMENTS.join(', ')}.`;
    return hasLogin ? [warning(key, text)] : [];
  }
  const text = `The SAS's links say origin=${meant}, so no login reaches it. Rename it before it receives accounts.`;
  return [(hasLogin ? failure : warning)(key, text)];
}

export function checkSpelling(config: Config): Finding[] {
  return [
    ...Object.entries(config.sas).flatMap(([name, { login }]) => checkEnvironment(name, login !== undefined)),
    ...[...stringsOf(config)].flatMap(([key, text]) => checkValue(key, text)),
  ];
}
