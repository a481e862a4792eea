import { seedDatabase, seedSchema } from '../database.js';
import { repeating } from '../load/drive.js';
import { putStep } from '../load/requests.js';
import { atSize } from '../people.js';
import { startPostgres } from '../postgres.js';
import { freePort, startPeer } from '../processes.js';
import { interleave } from '../rounds.js';
import { startGateway } from '../sides/gateway.js';
import { setUpTls } from '../sides/tls.js';
import { ratioTarget } from '../targets.js';

/** The gateway beside a file of servers/, both holding `size` accounts, once for each of `loads`. */
async function compare(settings, size, peer, loads, database) {
  const tls = await setUpTls();
  const gateway = await startGateway(tls, size, settings, { database });
  const { pid, port } = await startPeer(peer.file, { certs: tls.certs, size, database: peer.database });
  const other = { pid, size, fhir: `https://127.0.0.1:${port}/fhir` };
  const results = { sides: [], targets: [] };
  for (const { work, connections, goal } of loads) {
    const side = (name, server) => ({
      name: atSize(name, size),
      server,
      load: repeating(putStep(tls, server), connections),
    });
    const sides = await interleave([side(work, gateway), side(`${peer.name} ${work}`, other)], settings);
    results.sides.push(...sides);
    results.targets.push(ratioTarget(...sides, goal));
  }
  return results;
}

export async function put(settings) {
  const [size] = settings.sizes;
  const peer = { name: 'bare synced', file: 'bare-put', database: await seedDatabase(size) };
  return compare(settings, size, peer, [
    { work: 'PUT', goal: { atLeast: 0.5 } },
    { work: 'lone PUT', connections: 1, goal: { atLeast: 0.35 } },
  ]);
}

export async function postgresql(settings) {
  const [size] = settings.sizes;
  const { port } = await startPostgres(await freePort());
  const peer = { name: 'bare pg', file: 'bare-pg', database: await seedSchema(size, port, 'bare') };
  const loads = [{ work: 'PUT on PostgreSQL', goal: { atLeast: 0.5 } }];
  return compare(settings, size, peer, loads, await seedSchema(size, port, 'gateway'));
}

export async function medplum(settings) {
  const peer = { name: 'Medplum in-memory', file: 'medplum' };
  const loads = [{ work: 'PUT', goal: { above: 1 } }];
  const small = await compare(settings, settings.sizes[0], peer, loads);
  const large = await compare(settings, settings.sizes[1], peer, loads);
  return { sides: [...small.sides, ...large.sides], targets: [...small.targets, ...large.targets] };
}
