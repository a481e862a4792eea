// After the last fault: the wait for deliveries, and the comparison with the model.
import { execFile } from 'node:child_process';
import pg from 'pg';
import { urlAt } from '../postgres.js';
import { CLI } from './replica.js';
import { callApi } from './requests.js';
import { until } from './waiting.js';

async function get({ world, model }, path) {
  let answer;
  await until(
    path,
    async () => (answer = await callApi({ world, model }, world.replicas[0], path, [200])),
    250,
  );
  return answer.text;
}

async function backlog(context) {
  const metrics = await get(context, '/metrics');
  const gauge = (name) =>
    Number(new RegExp(`^sas_gateway_${name}_backlog\\b\\S* (\\d+)`, 'm').exec(metrics)?.[1]);
  return gauge('webhook') + gauge('appointment');
}

/** Nothing is retried by hand, and no lease is cut short. It waits for as long as the backlog shrinks. */
export async function drain(context) {
  for (let least = Infinity; least > 0;) {
    const before = least;
    await until('the backlog to shrink', async () => (least = await backlog(context)) < before, 500);
  }
}

async function listAll(context, path) {
  const all = [];
  for (let after = ''; ;) {
    const { items, next } = JSON.parse(await get(context, `${path}?limit=100${after}`));
    all.push(...items);
    if (items.length === 0 || next === null) return all;
    after = `&after=${encodeURIComponent(next)}`;
  }
}

/** Deletes the event of an acknowledged push, behind the gateway's back. */
export async function plantLoss({ world, model }) {
  const { id, version } = model.pushes[Math.floor(model.pushes.length / 2)];
  const client = new pg.Client(urlAt(world.postgres.port));
  await client.connect();
  await client
    .query('DELETE FROM "Event" WHERE "accountId" = $1 AND "version" = $2', [id, version])
    .finally(() => client.end());
  return `${id} v${version}`;
}

async function verifyChain({ world, model }) {
  const args = [CLI, 'events', 'verify', '--config', world.replicas[0].configFile];
  const { error, output } = await new Promise((resolve) =>
    execFile(process.execPath, args, { timeout: 600_000 }, (error, stdout, stderr) =>
      resolve({ error, output: stdout + stderr }),
    ),
  );
  const events = /intact: ([\d,]+) events/.exec(output)?.[1];
  if (error || !events) model.violate('chain', output.trim() || error?.message);
  else model.count('events verified', Number(events.replaceAll(',', '')));
}

export async function compare(context) {
  const { world, model } = context;
  const events = await listAll(context, '/events');
  model.checkStore({
    history: events.flatMap(({ type, data }) => (type.startsWith('account.') && data.version ? data : [])),
    accounts: await listAll(context, '/accounts'),
    appointments: await listAll(context, '/appointments'),
  });
  model.checkApp(world.app.received);
  model.checkSas(world.sas.held);
  await verifyChain(context);
}
