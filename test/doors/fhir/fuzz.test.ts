import { X509Certificate } from 'node:crypto';
import { Agent } from 'node:https';
import { isIP } from 'node:net';
import { describe, expect, test } from 'vitest';
import { tidyForwardedFor } from '../../../src/doors/http/forwarded.js';
import { catalogue } from '../../../src/platform/errors.js';
import {
  agenda,
  APP,
  CPTS,
  emptyElements,
  place,
  RENNES,
  ROUX,
  slot,
  sosAgenda,
} from '../../support/agendas.js';
import { databases } from '../../support/databases.js';
import { asHeader, asTarget, fuzz, mutateBytes, mutateJson, mutateText, pick } from '../../support/fuzz.js';
import { mutateSigned } from '../../support/fuzz-der.js';
import { pki, startTestGateway } from '../../support/gateway.js';
import { expectOutcome } from '../../support/outcomes.js';
import { NATIONAL, practitioner } from '../../support/practitioners.js';
import { later } from '../../support/scratch.js';
import { serveSlots } from '../../support/slot-app.js';

const SLOTS = `status=free&start=ge2047-01-04T00:00:00.000%2B01:00&start=le2047-01-07&schedule.actor:Practitioner.identifier=${NATIONAL}%7C${ROUX},10002673899`;
const HAS = '_has:Slot:schedule';
const SEARCHES = [
  ['/Slot', `_include=Slot:schedule&${SLOTS}`],
  ['/Slot', `_include=Slot:service-type-reference&${SLOTS}`],
  [
    '/Schedule',
    `${HAS}:status=free&${HAS}:start=ge2047-01-04T00:00Z&${HAS}:start=le2047-01-07T09:00&actor:Location.organization.identifier=${RENNES}`,
  ],
];

const slots = [
  slot({ id: 'a', reasons: ['Fièvre'], specialties: ['SM54'], url: `${APP}/a?b=c#d` }),
  slot({
    start: '2047-01-05 08:20:00.5Z',
    end: '2047-01-05T10:00+01:00',
    visibility: ['cpts'],
    cpts: [CPTS],
  }),
];
const hours = [{ days: ['mon'], opens: '08:00', closes: '19:00' }];
const ROWS = [agenda({ slots, place: place({ timeZone: 'Europe/Paris', hours }) }), sosAgenda({ slots })];

/** The status of a success, or the catalogue's code of a refusal that is no fault of the gateway's. */
function outcomeOf(answer, sent) {
  const shown = JSON.stringify(sent).slice(0, 2000);
  expect([500, 503], shown).not.toContain(answer.status);
  if (answer.status < 300) return answer.status;
  const code = answer.body?.issue?.[0].details.coding[0].code;
  expect(catalogue, shown).toHaveProperty([code]);
  expectOutcome(answer, code);
  return code;
}

describe.each(databases)('on %s', async (database) => {
  let appAnswer;
  const app = { ...(await serveSlots(() => appAnswer)), baseUrl: APP };
  const proxy = { addresses: ['127.0.0.1'], header: 'x-client-cert' };
  const gateway = await startTestGateway({ database, app, fhir: { proxy } });
  const agent = new Agent({ keepAlive: true });
  later(() => agent.destroy());
  const der = new X509Certificate(pki.client.cert).raw;
  const ask = (path, headers = {}, options = {}) =>
    gateway.fhir(path, {
      agent,
      headers: { [proxy.header]: der.toString('base64'), ...headers },
      ...options,
    });
  const { id } = (await ask('/Practitioner', {}, { method: 'POST', body: practitioner() })).body;

  /** Most often one value, since a wrong name is refused before any value is read. */
  function mutateQuery(roll, query) {
    if (roll(4) === 0) return asTarget(mutateText(roll, query));
    const pairs = query.split('&').map((pair) => pair.split('='));
    const pair = pick(roll, pairs);
    pair[1] = mutateText(roll, pair[1]);
    return asTarget(pairs.map((parts) => parts.join('=')).join('&'));
  }

  test('a mutated query about accounts is answered, or refused with a code', async () => {
    const samples = [
      ['/Practitioner', `identifier=${NATIONAL}|810000000001&active=true&email=a\\,b@samu.example`],
      [
        '/Practitioner',
        '_lastUpdated=ge2027-01-04T09:00:00.123%2B01:00&_lastUpdated=ne1000-01-01T00:00-14:00',
      ],
      ['/Practitioner', `_sort=-_lastUpdated,_id&_after=1798000000000_${id}&_count=10&_total=accurate`],
      ['/Practitioner', `_id=${id},b&_elements=name,telecom&_summary=data&_format=json`],
      [`/Practitioner/${id}/_history`, '_count=2&_after=3&_since=2027-01-04T09:00:00Z'],
      ['/Practitioner', `identifier=${NATIONAL}|810000000001`, { method: 'PUT', body: practitioner() }],
    ];
    for (const [path, query, options] of samples)
      expect(await ask(`${path}?${query}`, {}, options)).toMatchObject({ status: 200 });
    const outcomes = await fuzz(300, async (roll) => {
      const [path, query, options] = pick(roll, samples);
      const target = `${path}?${mutateQuery(roll, query)}`;
      return outcomeOf(await ask(target, {}, options), target);
    });
    expect(outcomes).toEqual(expect.arrayContaining([200, 'criterion-invalid', 'request-malformed']));
  });

  test('a mutated slot search is answered, or refused with a code', async () => {
    appAnswer = { agendas: ROWS };
    const outcomes = await fuzz(200, async (roll) => {
      const [path, query] = pick(roll, SEARCHES);
      const target = `${path}?${mutateQuery(roll, query)}`;
      return outcomeOf(await ask(target), target);
    });
    expect(outcomes.sort()).toEqual([200, 'criterion-invalid', 'request-malformed']);
  });

  test("the app's mutated rows give a bundle with no empty element, or slots-invalid", async () => {
    const outcomes = await fuzz(300, async (roll) => {
      const flow = roll(SEARCHES.length);
      const row = mutateJson(roll, mutateJson(roll, ROWS[flow === 2 ? 1 : 0]));
      appAnswer = { agendas: [row] };
      if (roll(10) === 0) appAnswer = mutateText(roll, JSON.stringify(appAnswer));
      const answer = await ask(SEARCHES[flow].join('?'));
      if (answer.status !== 200) return outcomeOf(answer, appAnswer);
      expect(emptyElements(answer.body), JSON.stringify(appAnswer)).toEqual([]);
      return answer.body.total > 0 ? 'slots' : 'none';
    });
    expect(outcomes.sort()).toEqual(['none', 'slots', 'slots-invalid']);
  });

  test('a mutated certificate header or X-Forwarded-For is admitted, or refused with a code', async () => {
    const encodings = [
      (base64) => base64,
      (base64) => `:${base64}:`,
      (base64) => `${base64},${base64}`,
      (base64) => encodeURIComponent(`-----BEGIN CERTIFICATE-----\n${base64}\n-----END CERTIFICATE-----\n`),
    ];
    const outcomes = await fuzz(300, async (roll) => {
      const encoded = (bytes) => pick(roll, encodings)(bytes.toString('base64'));
      const header = pick(roll, [
        () => asHeader(mutateText(roll, encoded(der))),
        () => encoded(mutateBytes(roll, der)),
        () => encoded(mutateSigned(roll, der, pki.intermediate)),
        () => encoded(mutateSigned(roll, der, pki.intermediate)),
      ])();
      const forwarded = asHeader(mutateText(roll, '192.0.2.1, [2001:db8::1]:443'));
      const headers = { [proxy.header]: header, 'x-forwarded-for': forwarded };
      return outcomeOf(await ask('/Practitioner?_count=1', headers), headers);
    });
    expect(outcomes).toEqual(
      expect.arrayContaining([200, 'certificate-unreadable', 'certificate-untrusted']),
    );
  });

  test('every refusal could be recorded, and nothing else logged an error', () => {
    expect(
      gateway.logs.filter((line) => /"level":"error"/.test(line) && !/slots-invalid/.test(line)),
    ).toEqual([]);
  });
});

test('of a mutated X-Forwarded-For, only addresses remain, and the one that the proxy added stays last', async () => {
  const sample = 'for="[2001:DB8::1%eth0]:443", ::ffff:192.0.2.7, 2001:db8:0:0:0:0:0:2:8080,192.0.2.1:80';
  const outcomes = await fuzz(1000, (roll) => {
    const given = `${asHeader(mutateText(roll, sample))}, 198.51.100.9`;
    const addresses = tidyForwardedFor(given).split(', ');
    expect(
      addresses.filter((address) => !isIP(address)),
      given,
    ).toEqual([]);
    expect(addresses.at(-1), given).toBe('198.51.100.9');
    return addresses.length;
  });
  expect(outcomes).toEqual(expect.arrayContaining([1, 2, 3, 4, 5]));
});
