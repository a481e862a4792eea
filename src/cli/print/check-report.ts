import { html } from '../../doors/http/html.js';
import { counted } from '../../platform/text/words.js';
import { type Gap, gapsIn, type Group } from '../../tools/qa/check/groups.js';
import type { CheckResult, Problem } from '../../tools/qa/check/verdict.js';
import { type Exchange, shorten } from '../../tools/qa/exchange.js';
import { tally } from './qa-report.js';
import { printable, printJson, printLine, printTable } from './terminal.js';

const MAX_BODY_SHOWN = 2000;

function messageLines(mark: string, start: string, headers: Record<string, string>, body: string): string[] {
  const fields = Object.entries(headers).map(([name, value]) => `${name}: ${value}`);
  const content = body === '' ? [] : shorten(body, MAX_BODY_SHOWN).trimEnd().split(/\r?\n/);
  return [start, ...fields, ...content].map((line) => `${mark} ${line}`);
}

function exchangeLines({ request, answer, failure }: Exchange): string[] {
  const { method, url, headers, body } = request;
  return [
    ...messageLines('>', `${method} ${url}`, headers, body && JSON.stringify(JSON.parse(body))),
    ...(answer
      ? messageLines('<', String(answer.status), answer.headers, answer.body)
      : [`< ${failure.text}`]),
  ];
}

function problemLines(problems: Problem[]): string[] {
  return problems.flatMap(({ text, exchange }) => [
    text,
    ...(exchange ? exchangeLines(exchange).map((line) => `  ${line}`) : []),
  ]);
}

const gapText = ({ title, partly, reason }: Gap): string =>
  `${title}${partly ? ', in part' : ''}: ${reason}.`;

function printChecks(results: CheckResult[]): void {
  printTable(
    ['Check', 'Result', 'What'],
    results.map(({ id, outcome, title }) => [id, outcome === 'failed' ? 'FAILED' : outcome, title]),
  );
  // The checks that were not run share one reason.
  const told = new Set<string>();
  for (const { id, title, problems, warnings = [] } of results) {
    const lines = [...problemLines(problems), ...warnings.map((text) => `Warning: ${text}`)];
    if (lines.length === 0 || told.has(lines.join())) continue;
    told.add(lines.join());
    printLine();
    printLine(`${id}: ${title}`);
    for (const line of lines) printLine(`  ${line}`);
  }
  printLine();
}

/** Prints a run and sets the exit code, which says only that nothing failed. `verdict` also says if all was run. */
export function reportChecks(results: CheckResult[], json = false): void {
  const { ok, summary, text } = tally(results, 'passed');
  const notRun = gapsIn(results);
  const complete = notRun.length === 0;
  if (!ok) process.exitCode = 1;
  const verdict = !ok ? 'failed' : complete ? 'passed' : 'partial';
  if (json) return printJson({ ok, verdict, complete, notRun, summary, results });

  printChecks(results);
  if (!complete) printLine('Not run:');
  for (const gap of notRun) printLine(`  ${gapText(gap)}`);
  printLine('Beyond check: the end of a login, and appointments (INT_R03). The sandbox plays those.');
  printLine();
  const caveat = ` ${ok ? 'Partial: ' : ''}${counted(notRun.length, 'group')} not run in full.`;
  printLine(complete ? text : text + caveat);
}

/** XML 1.0 cannot hold these characters, even as references. */
const xmlText = (text: string): string => printable(text.toWellFormed()).replace(/[\ufffe\uffff]/g, '\ufffd');

/** The markup is XML, for which `html` escapes just as well. Under its own name, Prettier would lay it out. */
const xml = html;

const CLASS_NAMES: Record<Group, string> = {
  accounts: 'INT_R02',
  certificates: 'INT_R02',
  'search-certificates': 'mTLS',
  individual: 'INT_R01',
  cpts: 'INT_R04',
  sos: 'SOS',
  login: 'INT_SSO',
};

/** A suite of its own, with a skipped case for each group that was left out. */
function gapSuite(gaps: Gap[]): ReturnType<typeof xml> | false {
  const cases = gaps.map((gap) => {
    const skipped = xml`<skipped message="${gapText(gap)}"/>`;
    return xml`    <testcase classname="${CLASS_NAMES[gap.group]}" name="Not run: ${gap.title}">${skipped}</testcase>\n`;
  });
  const counts = xml`tests="${gaps.length}" failures="0" errors="0" skipped="${gaps.length}"`;
  return gaps.length > 0 && xml`  <testsuite name="Not run" ${counts}>\n${cases}  </testsuite>\n`;
}

export function junitReport(url: string, results: CheckResult[]): string {
  const count = (wanted: CheckResult['outcome']): number =>
    results.filter(({ outcome }) => outcome === wanted).length;
  const cases = results.map(({ id, title, group, outcome, problems, warnings }) => {
    const tag = outcome === 'failed' ? 'failure' : 'error';
    const details = problemLines(problems).map(xmlText).join('\n');
    const content = problems[0]
      ? xml`<${tag} message="${xmlText(problems[0].text)}">${details}</${tag}>`
      : outcome === 'skipped' && xml`<skipped/>`;
    const output = warnings && xml`<system-out>${warnings.map(xmlText).join('\n')}</system-out>`;
    const name = xmlText(`${id}: ${title}`);
    return xml`    <testcase classname="${CLASS_NAMES[group]}" name="${name}">${content}${output}</testcase>\n`;
  });
  const counts = xml`failures="${count('failed')}" errors="${count('inconclusive')}" skipped="${count('skipped')}"`;
  return xml`<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="sas-gateway check ${xmlText(url)}" tests="${results.length}" ${counts}>
${cases}  </testsuite>
${gapSuite(gapsIn(results))}</testsuites>
`.markup;
}
