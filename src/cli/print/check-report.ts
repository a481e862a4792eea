import { html } from '../../doors/http/html.js';
import type { CheckResult, Problem } from '../../tools/qa/check/verdict.js';
import { type Exchange, shorten } from '../../tools/qa/exchange.js';
import { printable, printLine, printTable } from './terminal.js';

const MAX_BODY_SHOWN = 2000;

function messageLines(mark: string, start: string, headers: Record<string, string>, body: string): string[] {
  const fields = Object.entries(headers).map(([name, value]) => `${name}: ${value}`);
  const content = body === '' ? [] : shorten(body, MAX_BODY_SHOWN).trimEnd().split(/\r?\n/);
  return [start, ...fields, ...content].map((line) => `${mark} ${line}`);
}

function exchangeLines({ request, answer, failure }: Exchange): string[] {
  const { method, url, headers, body } = request;
  return [
    ...messageLines('>', `${method} ${url}`, headers, JSON.stringify(JSON.parse(body))),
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

export function printChecks(results: CheckResult[]): void {
  printTable(
    ['Check', 'Result', 'What'],
    results.map(({ id, outcome, title }) => [id, outcome === 'failed' ? 'FAILED' : outcome, title]),
  );
  // The checks that were not run share one reason.
  const told = new Set<string>();
  for (const { id, title, problems } of results) {
    const lines = problemLines(problems);
    if (lines.length === 0 || told.has(lines.join())) continue;
    told.add(lines.join());
    printLine();
    printLine(`${id}: ${title}`);
    for (const line of lines) printLine(`  ${line}`);
  }
  printLine();
}

/** XML 1.0 cannot hold these characters, even as references. */
const xmlText = (text: string): string => printable(text.toWellFormed()).replace(/[\ufffe\uffff]/g, '\ufffd');

/** The markup is XML, for which `html` escapes just as well. Under its own name, Prettier would lay it out. */
const xml = html;

export function junitReport(url: string, results: CheckResult[]): string {
  const count = (wanted: CheckResult['outcome']): number =>
    results.filter(({ outcome }) => outcome === wanted).length;
  const cases = results.map(({ id, title, outcome, problems }) => {
    const tag = outcome === 'failed' ? 'failure' : 'error';
    const details = problemLines(problems).map(xmlText).join('\n');
    const content = problems[0]
      ? xml`<${tag} message="${xmlText(problems[0].text)}">${details}</${tag}>`
      : outcome === 'skipped' && xml`<skipped/>`;
    return xml`    <testcase classname="INT_R02" name="${xmlText(`${id}: ${title}`)}">${content}</testcase>\n`;
  });
  const counts = xml`failures="${count('failed')}" errors="${count('inconclusive')}" skipped="${count('skipped')}"`;
  return xml`<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="sas-gateway check ${xmlText(url)}" tests="${results.length}" ${counts}>
${cases}  </testsuite>
</testsuites>
`.markup;
}
