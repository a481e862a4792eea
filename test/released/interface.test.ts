// interface.json is what release 0.1.0 offered, and is never regenerated: the product may only add to it.
import { createServer } from 'node:http';
import { describe, expect, test } from 'vitest';
import * as client from '../../src/client/index.js';
import { catalogue } from '../../src/platform/errors.js';
import * as main from '../../src/index.js';
import { Browser } from '../support/browser.js';
import { prepareGateway, startTestGateway } from '../support/gateway.js';
import { send } from '../support/http.js';
import { startLogins } from '../support/login.js';
import { operatorOf } from '../support/operations.js';
import { practitioner } from '../support/practitioners.js';
import { serve } from '../support/scratch.js';
import { webhookReceiver } from '../support/webhook-receiver.js';
import { fixture } from './store.js';
import { configurationOf, helpOf, metricsOf, operationsOf, packageFile } from './surface.js';

const released = JSON.parse(fixture('interface.json'));

const missing = (before, now) => before.filter((item) => !now.includes(item));

/** What is gone from a map of names to their facts. */
const lost = (before, now) =>
  Object.entries(before).flatMap(([name, facts]) =>
    now[name] ? missing(facts, now[name]).map((fact) => `${name}: ${fact}`) : name,
  );

test.concurrent.for(Object.keys(released.commands))(
  '%s keeps its arguments and flags',
  async (name, { expect }) => {
    const [before, now] = [released.commands[name], await helpOf(name)];
    expect(now.name).toBe(name);
    expect(missing(before.flags, now.flags)).toEqual([]);
    // An argument may become optional or repeatable, and a new one must be optional.
    const narrowed = before.arguments.filter(
      (word, at) => !now.arguments[at] || (word.includes('...') && !now.arguments[at].includes('...')),
    );
    const newlyRequired = now.arguments.filter(
      (word, at) => word[0] === '<' && before.arguments[at]?.[0] !== '<',
    );
    expect({ narrowed, newlyRequired }).toEqual({ narrowed: [], newlyRequired: [] });
  },
);

describe('the configuration', () => {
  const { keys, required } = configurationOf(packageFile('config.schema.json'));

  test('keeps every key, with its types, values and default', () => {
    expect(lost(released.configuration.keys, keys)).toEqual([]);
  });

  test('requires no new key, except inside a new section', () => {
    const inOldSection = (path) => path.split('.').slice(0, -1).join('.') in released.configuration.keys;
    expect(missing(required, released.configuration.required).filter(inOldSection)).toEqual([]);
  });

  test.each(['smallest', 'fullest'])('loads the %s released document', async (name) => {
    const { folder } = await prepareGateway();
    const document = JSON.parse(fixture('configurations.json'))[name];
    expect(() => main.parseConfig(document, { directory: folder, env: {} })).not.toThrow();
  });
});

describe('the listeners', () => {
  test('answer on every released route', async () => {
    const slots = createServer((_request, response) => response.end('{"resourceType":"Bundle"}'));
    const world = await startLogins({ fhir: { upstream: `http://127.0.0.1:${await serve(slots)}` } });
    const { identity } = await world.enter();
    const ticket = new URL((await world.logIn(new Browser())).url).searchParams.get('ticket');
    const listeners = {
      fhir: world.fhir,
      api: world.api,
      web: (path, options) => send(world.addresses.web, `/sas${path}`, options),
    };
    const bodies = { fhir: practitioner(), api: { ticket } };

    const unanswered = [];
    const controls = ['fhir GET /nowhere', 'api GET /nowhere', 'web GET /nowhere'];
    for (const route of [...released.routes, ...controls]) {
      const [listener, method, template] = route.split(' ');
      const path = template.replace('{account}', world.accountId).replace('{session}', identity.sessionId);
      const body = /POST|PUT/.test(method) ? bodies[listener] : undefined;
      const { status } = await listeners[listener](path, { method, body });
      if (status === 404 || status === 405 || status >= 500) unanswered.push(route);
    }
    expect(unanswered).toEqual(controls);
  });

  test('describe every released operation and parameter in OpenAPI', async () => {
    const { api } = await startTestGateway();
    expect(lost(released.operations, operationsOf((await api('/openapi.json')).body))).toEqual([]);
  });

  test('report every released metric, with its type and labels', async () => {
    const { api } = await startLogins({ app: { webhook: (await (await webhookReceiver()).start()).config } });
    expect(lost(released.metrics, metricsOf((await api('/metrics')).text))).toEqual([]);
  });

  test('know every released event type', async () => {
    const { api } = await startTestGateway();
    const unknown = [];
    for (const type of [...released.eventTypes, 'no.such']) {
      if ((await api(`/events?type=${type}`)).status !== 200) unknown.push(type);
    }
    expect(unknown).toEqual(['no.such']);
  });
});

test('error codes keep their statuses', () => {
  const statuses = Object.entries(catalogue).map(([code, [status]]) => [code, status]);
  expect(Object.fromEntries(statuses)).toMatchObject(released.errors);
});

test.each(Object.keys(released.csv))('%s --csv begins with the released columns', async (command) => {
  const { stdout } = await operatorOf(await startTestGateway())(...command.split(' '), '--csv');
  const columns = released.csv[command];
  expect(stdout.split(/\r?\n/)[0].split(',').slice(0, columns.length)).toEqual(columns);
});

test('the package keeps its command, entry points, exports and client methods', () => {
  const { bin, exports } = packageFile('package.json');
  const methods = client.createClient({ url: 'http://127.0.0.1:9090', token: 'unused' });
  const now = { bin, exports, main, client, methods };
  const names = Object.entries(now).map(([part, members]) => [part, Object.keys(members)]);
  expect(lost(released.package, Object.fromEntries(names))).toEqual([]);
});
