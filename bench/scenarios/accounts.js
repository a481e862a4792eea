import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../../dist/platform/package.js';
import { DEVELOPMENT_CLIENT } from '../../dist/platform/pki/development.js';
import { seedDatabase } from '../database.js';
import { ask, repeating } from '../load/drive.js';
import { loginLoad } from '../load/login.js';
import { atSize, ENVIRONMENT, person, scatter } from '../people.js';
import { scratchFolder } from '../processes.js';
import { interleave } from '../rounds.js';
import { startGateway } from '../sides/gateway.js';
import { setUpTls } from '../sides/tls.js';
import { costTarget } from '../targets.js';

/** In turn: the commonest surname, someone's surname, and their whole name. Lower case, with no accents. */
function searchStep({ agent }, { api, token, size }) {
  const next = scatter(size);
  let turn = 0;
  return async () => {
    const kind = turn++ % 3;
    const { familyName, givenName } = person(kind === 0 ? 0 : next());
    const typed = kind === 2 ? `${givenName} ${familyName}` : familyName;
    const q = typed.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
    const url = `${api}/accounts?${new URLSearchParams({ q })}`;
    const { text } = await ask(agent, url, 200, { headers: { authorization: `Bearer ${token}` } });
    if (!JSON.parse(text).items.some((account) => account.familyName === familyName))
      throw new Error(`${url} did not find ${familyName}.`);
  };
}

export async function names(settings) {
  const tls = await setUpTls();
  const server = await startGateway(tls, settings.sizes[2], settings);
  const side = (work, load) => ({ name: atSize(work, server.size), server, load });
  const sides = await interleave(
    [side('name search', repeating(searchStep(tls, server))), side('login', loginLoad(tls, server))],
    settings,
  );
  return { sides, targets: [costTarget(...sides, { atMost: 10 })] };
}

/** Of the child processes that have ended. Linux counts in hundredths of a second. */
function childrenCpuMs() {
  const fields = readFileSync('/proc/self/stat', 'utf8').split(') ')[1].split(' ');
  return 10 * (Number(fields[13]) + Number(fields[14]));
}

/** The whole command, on an empty database. */
async function importRound({ certs }, size) {
  const cwd = scratchFolder();
  const config = {
    database: `file:${await seedDatabase(0)}`,
    fhir: {
      baseUrl: 'https://127.0.0.1/fhir',
      tls: { cert: join(certs, 'server.pem'), key: join(certs, 'server.key') },
      trust: { ca: [join(certs, 'ca.pem')], crl: [join(certs, 'ca.crl')] },
    },
    secret: 'a secret that seals the benchmark’s events',
    api: { token: 'no-listener-is-started' },
    sas: { [ENVIRONMENT]: { clients: [DEVELOPMENT_CLIENT] } },
  };
  const rows = Array.from({ length: size }, (_, index) => `${Object.values(person(index)).join(';')};oui`);
  writeFileSync(
    join(cwd, 'rows.csv'),
    ['Identifiant national;E-mail;Nom;Prénom;Actif', ...rows].join('\r\n'),
  );
  writeFileSync(join(cwd, 'gateway.yaml'), JSON.stringify(config));

  const command = `accounts import rows.csv --environment ${ENVIRONMENT} --config gateway.yaml`.split(' ');
  const [start, cpu] = [performance.now(), childrenCpuMs()];
  const { stdout } = await promisify(execFile)(
    process.execPath,
    [packagePath('dist/cli/main.js'), ...command],
    { cwd },
  );
  if (!stdout.includes(` ${size} created`)) throw new Error(`the import said: ${stdout}`);
  return {
    count: 1,
    rate: 1000 / (performance.now() - start),
    serverCpuMs: childrenCpuMs() - cpu,
    generatorBusy: 0,
  };
}

export async function importing(settings) {
  const tls = await setUpTls();
  const sizes = [settings.sizes[1], settings.sizes[0]];
  const sides = sizes.map((size) => ({ name: atSize('whole import', size), rounds: [] }));
  for (let round = 1; round <= settings.rounds; round++) {
    console.error(`  round ${round} of ${settings.rounds}`);
    for (const at of round % 2 ? [0, 1] : [1, 0]) sides[at].rounds.push(await importRound(tls, sizes[at]));
  }
  return { sides, targets: [costTarget(...sides, { atMost: 12 })] };
}
