import { execFileSync } from 'node:child_process';
import { availableParallelism, cpus, loadavg, release, tmpdir, totalmem } from 'node:os';
import { readPackageJson, version } from '../dist/platform/package.js';
import { debianVersions } from './programs.js';
import { median, spread } from './rounds.js';

const LIBRARIES = [
  'fastify',
  '@prisma/client',
  'better-sqlite3',
  'pg',
  '@medplum/fhir-router',
  'oidc-provider',
];

export function describeMachine() {
  const df = execFileSync('df', ['--output=fstype', tmpdir()], { encoding: 'utf8' });
  const libraries = LIBRARIES.map((name) => [
    name,
    readPackageJson(`node_modules/${name}/package.json`).version,
  ]);
  return {
    cpu: cpus()[0].model,
    cores: availableParallelism(),
    memoryGib: Math.round(totalmem() / 2 ** 30),
    kernel: release(),
    filesystem: df.trim().split('\n').at(-1),
    loadAtStart: loadavg()[0],
    versions: {
      'sas-gateway': version,
      node: process.versions.node,
      ...Object.fromEntries(libraries),
      ...debianVersions(),
    },
  };
}

const figure = (value) => value.toLocaleString('en', { maximumSignificantDigits: 3 });
const percent = (share) => `${(share * 100).toFixed(1)}%`;
const range = ({ median, min, max }) =>
  figure(median) + (min < max ? ` (${figure(min)} to ${figure(max)})` : '');

/** Markdown, aligned so that it reads in a terminal too. */
function table(head, rows) {
  const widths = head.map((_, column) => Math.max(...[head, ...rows].map((row) => row[column].length)));
  return [head, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}

function sideRow({ scenario, name, rounds, memory }) {
  const all = (field) => rounds.map((round) => round[field]);
  return [
    `${scenario}: ${name}`,
    range(spread(all('rate'))),
    figure(median(all('serverCpuMs'))),
    percent(median(all('generatorBusy'))),
    memory ? `${figure(memory.residentMb)} (${figure(memory.peakMb)})` : '',
  ];
}

function renderProfile({ name, profile }) {
  const shares = (entries) => entries.map((entry) => `${percent(entry.share).padStart(7)}  ${entry.name}`);
  const lines = ['By function:', ...shares(profile.functions), 'By package:', ...shares(profile.owners)];
  return [`Profile of ${name}, in ${profile.file}`, ...lines].join('\n');
}

function renderSoak({ samplesMb }) {
  const step = Math.ceil(samplesMb.length / 20);
  const shown = samplesMb.filter((_, index) => index % step === 0);
  return `Resident MB through the soak: ${shown.map(Math.round).join(' ')}`;
}

export function renderReport({ machine, settings, sides, targets }) {
  const { cpu, cores, memoryGib, kernel, filesystem, loadAtStart, versions } = machine;
  const header = [
    `${cpu}, ${cores} cores, ${memoryGib} GiB, Linux ${kernel}, databases on ${filesystem}, load ${loadAtStart} at the start`,
    Object.entries(versions)
      .map((entry) => entry.join(' '))
      .join(', '),
    `Rounds: ${settings.rounds} of ${settings.seconds} s. Each figure is a median, with the lowest and highest.`,
  ];
  return [
    header.join('\n'),
    table(
      ['Side', 'A second', 'Server CPU, ms each', 'Generator busy', 'Resident MB (peak)'],
      sides.map(sideRow),
    ),
    ...sides.filter((side) => side.samplesMb).map(renderSoak),
    ...sides.filter((side) => side.profile).map(renderProfile),
    table(
      ['Work', 'Beside', 'Figure', 'Target', 'Verdict'],
      targets.map((row) => [row.work, row.beside ?? '', range(row.figure), row.target, row.verdict]),
    ),
  ].join('\n\n');
}
