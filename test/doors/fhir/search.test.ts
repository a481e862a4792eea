import { describe, expect, test } from 'vitest';
import { databases } from '../../support/databases.js';
import { startTestGateway } from '../../support/gateway.js';
import { expectOutcome } from '../../support/outcomes.js';
import { NATIONAL, practitioner } from '../../support/practitioners.js';

const BASE = 'https://sas.editor.example/fhir';
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const LENIENT = { headers: { prefer: 'return=minimal, handling=lenient' } };

describe.each(databases)('on %s', async (database) => {
  // The clock stands still between writes, so that B, C and D tie.
  const start = Date.now();
  let now = start;
  const { fhir, put, post, events } = await startTestGateway({ database, clock: () => now });
  const year = new Date(start).getUTCFullYear() + 1;
  const ids = {};
  for (const [given, time, family] of [
    ['A', '01-01T10:00:00.000', 'First'],
    ...['B', 'C', 'D'].map((name) => [name, '01-02T10:00:00.250', 'First']),
    ['A', '01-31T23:30:00.000', 'Second'],
    ['A', '02-01T10:00:00.000', 'Third'],
  ]) {
    now = Date.parse(`${year}-${time}Z`);
    const fields = { national: given, email: `${given}@samu.example`, given, family };
    ids[given] = (await put(practitioner(fields))).body.id;
  }
  const byId = (names) => [...names].sort((a, b) => (ids[a] < ids[b] ? -1 : 1)).join('');
  const reversed = (names) => [...names].reverse().join('');
  const namesIn = ({ entry = [] }) => entry.map(({ resource }) => resource.name[0].given[0]).join('');
  const linkOf = ({ link }, wanted) =>
    link.find(({ relation }) => relation === wanted)?.url.slice(BASE.length);
  const search = (query, options = {}) => fhir(`/Practitioner?${query}`, options);
  async function allFrom(path) {
    const { body } = await fhir(path);
    return namesIn(body) + (linkOf(body, 'next') ? await allFrom(linkOf(body, 'next')) : '');
  }

  test('a POST searches with its form and its query, and its next link is a GET', async () => {
    const byPost = (query, body, headers = FORM) =>
      fhir(`/Practitioner/_search${query}`, { method: 'POST', body, headers });
    const found = await byPost('?active=true', `identifier=${encodeURIComponent(`${NATIONAL}|B`)}`);
    expect([namesIn(found.body), namesIn((await byPost('?active=false', 'identifier=B')).body)]).toEqual([
      'B',
      '',
    ]);
    const { body } = await byPost('?_count=1', undefined, {});
    expect(namesIn(body) + (await allFrom(linkOf(body, 'next')))).toBe(byId('ABCD'));
    expectOutcome(await byPost('', { identifier: 'B' }, {}), 'media-type-unsupported');
    expectOutcome(await byPost('', 'name=x'), 'criterion-invalid');
    expect(await events('provisioning.refused')).toEqual([]);
  });

  test('_id finds one account, or several', async () => {
    expect(await allFrom(`/Practitioner?_id=${ids.C}`)).toBe('C');
    expect(await allFrom(`/Practitioner?_id=${ids.C},absent,${ids.A}&_count=1`)).toBe(byId('AC'));
    expect(await allFrom(`/Practitioner?_id=${ids.C}&identifier=urn:other|C`)).toBe('');
  });

  test.each([
    ['Y', 'ABCD'],
    ['Y-01', 'BCD'],
    ['neY-01-02', 'A'],
    ['gtY-01-02', 'A'],
    ['geY-01-02', 'ABCD'],
    ['ltY-01-02', ''],
    ['leY-01-02T10:00', 'BCD'],
    ['Y-01-02T11:00:00.2+01:00', 'BCD'],
    ['gtY-01-02T10:00:00.250Z', 'A'],
    ['geY-01-02&_lastUpdated=ltY-02', 'BCD'],
    ['le9999', 'ABCD'],
  ])('_lastUpdated=%s finds "%s"', async (value, names) => {
    expect(await allFrom(`/Practitioner?_count=2&_lastUpdated=${value.replaceAll('Y', year)}`)).toBe(
      byId(names),
    );
  });

  test.each([
    ['_lastUpdated', () => `${byId('BCD')}A`],
    ['-_lastUpdated', () => `A${byId('BCD')}`],
    ['-_lastUpdated,-_id', () => `A${reversed(byId('BCD'))}`],
    ['-_id', () => reversed(byId('ABCD'))],
  ])('_sort=%s holds from page to page, through ties', async (sort, names) => {
    expect(await allFrom(`/Practitioner?_sort=${sort}&_count=1`)).toBe(names());
  });

  test('_summary=count gives the total alone, and _total=none all but it', async () => {
    const { body } = await search('_summary=count&_count=1&_total=none');
    expect([body.total, body.entry, linkOf(body, 'next')]).toEqual([4, undefined, undefined]);
    expect((await search('_total=accurate')).body.total).toBe(4);
    const uncounted = (await search('_total=none')).body;
    expect([uncounted.total, uncounted.entry.length]).toEqual([undefined, 4]);
  });

  test.each([
    ['_elements=name,Practitioner.active,gender', ['active', 'name'], 'SUBSETTED'],
    ['_summary=text', [], 'SUBSETTED'],
    ['_summary=true', ['identifier', 'active', 'name', 'telecom'], 'SUBSETTED'],
    ['_summary=false', ['identifier', 'active', 'name', 'telecom'], undefined],
  ])('%s keeps %j, wherever an account is read', async (query, kept, tag) => {
    for (const path of ['', `/${ids.A}`, `/${ids.A}/_history`, `/${ids.A}/_history/1`]) {
      const { body } = await fhir(`/Practitioner${path}?${query}`);
      const resource = body.entry?.[0].resource ?? body;
      expect(Object.keys(resource)).toEqual(['resourceType', 'id', 'meta', ...kept]);
      expect(resource.meta.tag?.[0].code).toBe(tag);
    }
  });

  test.each([
    ['01-31T23:30:00Z', ['3', '2']],
    ['02-01T00:30:00.001+01:00', ['3']],
    ['03-01T00:00:00Z', []],
  ])('_since=%s keeps versions %j', async (since, versions) => {
    const { body } = await fhir(`/Practitioner/${ids.A}/_history?_since=${year}-${since}`);
    expect(body.total).toBe(versions.length);
    expect((body.entry ?? []).map(({ resource }) => resource.meta.versionId)).toEqual(versions);
  });

  test('a reader who holds the current version gets 304', async () => {
    const read = (tag) => fhir(`/Practitioner/${ids.A}`, { headers: { 'if-none-match': tag } });
    expect(await read('W/"3"')).toMatchObject({ status: 304, text: '', headers: { etag: 'W/"3"' } });
    expect((await read('W/"2"')).status).toBe(200);
  });

  test('a lenient search drops what is unknown, from its self link too, but no modifier', async () => {
    const { body } = await search('name=x&name=y&identifier=B&email=&_sort=name', LENIENT);
    expect([namesIn(body), linkOf(body, 'self')]).toEqual(['B', '/Practitioner?identifier=B']);
    expectOutcome(await search('identifier:not=B', LENIENT), 'criterion-invalid');
    expectOutcome(await search('name=x', { headers: { prefer: 'handling=strict' } }), 'criterion-invalid');
  });

  test('a conditional write stays strict', async () => {
    const options = { ...LENIENT, method: 'PUT', body: practitioner() };
    for (const extra of ['name=x', '_summary=true'])
      expectOutcome(await search(`identifier=${NATIONAL}|B&${extra}`, options), 'criterion-invalid');
    const headers = { ...LENIENT.headers, 'if-none-exist': 'identifier=B&name=x' };
    expectOutcome(await post(practitioner(), { headers }), 'criterion-invalid');
  });

  test.each([
    '_sort=name',
    '_total=all',
    '_summary=yes',
    '_lastUpdated=2027-02-30',
    '_lastUpdated=2027-13',
    '_lastUpdated=ap2027',
    '_sort=_lastUpdated&_after=x',
  ])('%s is refused, by its name', async (query) => {
    const name = /(\w+)=[^=]*$/.exec(query)[1];
    expect(expectOutcome(await search(query), 'criterion-invalid')).toContain(name);
  });
});
