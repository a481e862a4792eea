import { describe, expect, test } from 'vitest';
import { presenting } from '../../support/certificates.js';
import { databases } from '../../support/databases.js';
import { pki, startTestGateway } from '../../support/gateway.js';
import { send } from '../../support/http.js';
import { expectOutcome } from '../../support/outcomes.js';
import { NATIONAL, practitioner, TECHNICAL } from '../../support/practitioners.js';

const BASE = 'https://sas.editor.example/fhir';

describe.each(databases)('on %s', async (database) => {
  const { fhir, post, put, store } = await startTestGateway({ database });
  const people = {
    A: { national: '1', technical: 'a/1', email: 'a+sas@samu.example' },
    B: { technical: '1', email: 'b@samu.example' },
    C: { national: '3', email: 'b@samu.example', active: false },
    D: { national: '4', email: 'd@samu.example' },
    E: { national: '5', email: 'e@samu.example' },
  };
  // C first: a withdrawal would find B by its email.
  for (const given of ['C', 'A', 'B', 'D', 'E']) await post(practitioner({ ...people[given], given }));
  const versions = [];
  for (const family of ['Martin', 'Second', 'Third']) {
    versions.push(await put(practitioner({ ...people.A, given: 'A', family })));
  }
  const { id } = versions[0].body;
  const namesIn = ({ entry = [] }) => entry.map(({ resource }) => resource.name[0].given[0]);

  async function pagesFrom(path) {
    const { body } = await fhir(path);
    const next = body.link.find(({ relation }) => relation === 'next')?.url;
    return [body, ...(next ? await pagesFrom(next.slice(BASE.length)) : [])];
  }

  test('a read gives what the last write answered, and HEAD its headers', async () => {
    const { body, headers } = versions[2];
    const same = { etag: 'W/"3"', 'last-modified': headers['last-modified'] };
    expect(await fhir(`/Practitioner/${id}`)).toMatchObject({ status: 200, body, headers: same });
    expect(await fhir(`/Practitioner/${id}`, { method: 'HEAD' })).toMatchObject({ text: '', headers: same });
  });

  test.each([
    ['', 'ABCDE'],
    [`identifier=${NATIONAL}|1`, 'A'],
    [`identifier=${TECHNICAL}%7C1`, 'B'],
    [`identifiant=${TECHNICAL}|a%2F1`, 'A'],
    ['identifier=1', 'AB'],
    ['identifier=|1', ''],
    ['identifier=urn:other|1', ''],
    ['identifier=urn:other|1&_after=0', ''],
    ['email=B@SAMU.example', 'BC'],
    ['email=a+sas@samu.example', 'A'],
    ['email=%25', ''],
    ['active=false', 'C'],
    ['email=b@samu.example&active=true&_format=json', 'B'],
  ])('the search ?%s finds "%s"', async (query, names) => {
    const { body } = await fhir(`/Practitioner?${query}`);
    expect(body).toMatchObject({ resourceType: 'Bundle', type: 'searchset', total: names.length });
    expect(namesIn(body).sort().join('')).toBe(names);
    for (const { fullUrl, resource } of body.entry ?? [])
      expect(fullUrl).toBe(`${BASE}/Practitioner/${resource.id}`);
  });

  test('next links keep the filter, and skip and repeat no account', async () => {
    const pages = await pagesFrom('/Practitioner?active=true&_count=2');
    expect(pages.map(({ total, entry }) => [total, entry.length])).toEqual([
      [4, 2],
      [4, 2],
    ]);
    expect(pages.flatMap(namesIn).sort().join('')).toBe('ABDE');
    expect((await pagesFrom('/Practitioner?_count=0')).map(({ total, entry }) => [total, entry])).toEqual([
      [5, undefined],
    ]);
  });

  test('history gives every version, newest first, in pages', async () => {
    const pages = await pagesFrom(`/Practitioner/${id}/_history?_count=2`);
    expect(pages).toMatchObject([{ type: 'history', total: 3 }, { total: 3 }]);
    const entries = pages.flatMap(({ entry }) => entry);
    expect(entries.map(({ resource }) => resource)).toEqual(versions.map(({ body }) => body).reverse());
    expect(entries.map(({ response }) => response.status)).toEqual(['200', '200', '201']);
  });

  test('each version can be read', async () => {
    for (const [index, { body, headers }] of versions.entries()) {
      const answer = await fhir(`/Practitioner/${id}/_history/${index + 1}`);
      expect(answer).toMatchObject({ body, headers: { etag: headers.etag } });
    }
  });

  test('what does not exist is a 404', async () => {
    const missing = ['0', '4', 'x', '-1', '99999999999'].map((version) => `${id}/_history/${version}`);
    for (const path of ['1', '%00', '1/_history', `${id}/x`, ...missing]) {
      expectOutcome(await fhir(`/Practitioner/${path}`), 'not-found');
    }
  });

  test('a page has 50 accounts by default, and 500 at most', async () => {
    const model = await store.read((db) => db.account.findUnique({ where: { id } }));
    const bare = { ...model, nationalId: null, technicalId: null, activeEmail: null, active: false };
    const data = Array.from({ length: 500 }, (_, index) => ({ ...bare, id: `filler-${index}` }));
    await store.write((tx) => tx.account.createMany({ data }));
    expect((await fhir('/Practitioner')).body.entry).toHaveLength(50);
    expect((await pagesFrom('/Practitioner?_count=9999')).map(({ entry }) => entry.length)).toEqual([500, 5]);
  });
});

describe('with a base URL that has no path', async () => {
  const { addresses } = await startTestGateway({ fhir: { baseUrl: 'https://sas.editor.example/' } });
  const fhir = (path, options = {}) =>
    send(addresses.fhir, path, { ca: pki.root.cert, ...presenting(pki.client), ...options });

  test('routes and Location have no prefix, and the Host header has no say', async () => {
    const options = { method: 'POST', body: practitioner(), servername: 'localhost' };
    const { headers, body } = await fhir('/Practitioner/', {
      ...options,
      headers: { host: 'other.example' },
    });
    expect(headers.location).toBe(`https://sas.editor.example/Practitioner/${body.id}`);
    expectOutcome(await fhir('/fhir/Practitioner'), 'not-found');
  });

  test('metadata describes this server', async () => {
    expect((await fhir('/metadata')).body).toMatchObject({
      resourceType: 'CapabilityStatement',
      fhirVersion: '4.0.1',
      implementation: { url: 'https://sas.editor.example' },
      rest: [{ resource: [{ type: 'Practitioner', conditionalUpdate: true }] }],
    });
  });

  test.each([
    ['/Practitioner?name=Martin', 'criterion-invalid'],
    ['/Practitioner?active=yes', 'criterion-invalid'],
    ['/Practitioner?email=', 'criterion-invalid'],
    ['/Practitioner?_count=-1', 'criterion-invalid'],
    ['/Practitioner?email=%E9', 'request-malformed'],
    ['/Practitioner?_format=xml', 'format-unsupported'],
    ['/metadata?_format=xml', 'format-unsupported'],
    ['/Slot', 'not-found'],
  ])('GET %s is refused as %s', async (path, code) => {
    expectOutcome(await fhir(path), code);
  });
});
