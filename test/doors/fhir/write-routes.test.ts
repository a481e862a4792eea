import { describe, expect, test } from 'vitest';
import { DEVELOPMENT_CLIENT } from '../../../src/platform/pki/development.js';
import { issueClient, presenting } from '../../support/certificates.js';
import { databases } from '../../support/databases.js';
import { startTestGateway } from '../../support/gateway.js';
import { expectOutcome } from '../../support/outcomes.js';
import { NATIONAL, practitioner, TECHNICAL } from '../../support/practitioners.js';

const BASE = 'https://sas.editor.example/fhir';
let people = 0;
/** Someone whom no other test has sent. */
const someone = () => ({ national: `8${++people}`, email: `person${people}@samu.example` });

describe.each(databases)('on %s', async (database) => {
  const gateway = await startTestGateway({
    database,
    sas: {
      'sas-preprod': { clients: [{ ...DEVELOPMENT_CLIENT, cn: 'preprod' }] },
      'sas-shared': { clients: [{ ...DEVELOPMENT_CLIENT, cn: 'shared' }], accounts: 'sas-integration' },
    },
  });
  const { fhir, post, put } = gateway;
  const typesOf = async (id) =>
    (await gateway.events()).filter(({ accountId }) => accountId === id).map(({ type }) => type);

  test.each([
    ['POST', post],
    ['PUT', put],
  ])('a %s that creates answers 201 with Location, ETag, Last-Modified and the resource', async (_, send) => {
    const who = { ...someone(), technical: `t${people}` };
    const sent = practitioner(who);
    const { status, headers, body } = await send({ ...sent, identifier: sent.identifier.toReversed() });
    expect(status).toBe(201);
    expect(body.id).toMatch(/^[\da-f-]{36}$/);
    expect(headers).toMatchObject({
      location: `${BASE}/Practitioner/${body.id}`,
      etag: 'W/"1"',
      'last-modified': new Date(body.meta.lastUpdated).toUTCString(),
      'content-type': 'application/fhir+json; charset=utf-8',
    });
    expect(body).toEqual({ ...sent, id: body.id, meta: expect.objectContaining({ versionId: '1' }) });
    const event = (await gateway.events('account.created')).at(-1);
    expect(event).toMatchObject({
      accountId: body.id,
      reference: headers['x-request-id'],
      data: { version: 1 },
    });
  });

  test('each change answers 200, with the next version and its event', async () => {
    const who = someone();
    const created = await post(practitioner(who));
    const changes = [{ family: 'Durand' }, { active: false }, { active: true }];
    for (const [index, change] of changes.entries()) {
      gateway.clock.advance(2000);
      const { status, headers } = await put(practitioner({ ...who, ...change }));
      expect(status).toBe(200);
      expect(headers).toMatchObject({ location: created.headers.location, etag: `W/"${index + 2}"` });
      expect(headers['last-modified']).not.toBe(created.headers['last-modified']);
    }
    expect(await typesOf(created.body.id)).toEqual(
      ['created', 'updated', 'deactivated', 'reactivated'].map((type) => `account.${type}`),
    );
  });

  test('a write that changes nothing makes no version and no event', async () => {
    const body = practitioner(someone());
    const first = await post(body);
    gateway.clock.advance(2000);
    for (const again of [await post(body), await put(body)]) {
      expect(again).toMatchObject({ status: 200, body: first.body, headers: { etag: 'W/"1"' } });
    }
    expect(await typesOf(first.body.id)).toEqual(['account.created']);
  });

  test.each([
    ['POST', post],
    ['PUT', put],
  ])('50 simultaneous identical creations by %s give one account and one 201', async (_, send) => {
    const body = practitioner(someone());
    const answers = await Promise.all(Array.from({ length: 50 }, () => send(body)));
    expect(answers.map(({ status }) => status).sort()).toEqual([...Array(49).fill(200), 201]);
    expect(new Set(answers.map(({ headers }) => headers.location)).size).toBe(1);
    expect(await typesOf(answers[0].body.id)).toEqual(['account.created']);
  });

  test('of simultaneous claims to one email, one wins', async () => {
    const { email } = someone();
    const answers = await Promise.all([1, 2, 3, 4].map(() => post(practitioner({ ...someone(), email }))));
    expect(answers.map(({ status }) => status).sort()).toEqual([201, 422, 422, 422]);
  });

  test.each([
    ['return=minimal', undefined],
    ['handling=strict, return="minimal"', undefined],
    ['return=representation', 'Practitioner'],
    ['return=OperationOutcome', 'OperationOutcome'],
    ['respond-async', 'Practitioner'],
  ])('Prefer: %s chooses the body and keeps the headers', async (prefer, resourceType) => {
    const { status, headers, body } = await post(practitioner(someone()), { headers: { prefer } });
    expect([status, headers.etag, body?.resourceType]).toEqual([201, 'W/"1"', resourceType]);
    expect(headers.location).toContain(BASE);
    expectOutcome(await post({}, { headers: { prefer } }), 'field-missing');
  });

  test('If-Match lets a PUT through only at the version that it names', async () => {
    const who = someone();
    const attempt = (tag, family) =>
      put(practitioner({ ...who, family }), undefined, { headers: { 'if-match': tag } });
    expect(expectOutcome(await attempt('*', 'A'), 'precondition-failed')).toMatch(/no such account/);
    await post(practitioner(who));
    for (const tag of ['W/"2"', 'nonsense', '']) {
      expect(expectOutcome(await attempt(tag, 'A'), 'precondition-failed')).toMatch(/at version 1/);
    }
    for (const [index, tag] of ['W/"1"', '"2"', 'W/"9", W/"3"', '*'].entries()) {
      expect((await attempt(tag, `Name ${index}`)).headers.etag).toBe(`W/"${index + 2}"`);
    }
    const race = await Promise.all(['B', 'C', 'D'].map((family) => attempt('W/"5"', family)));
    expect(race.map(({ status }) => status).sort()).toEqual([200, 412, 412]);
  });

  test('If-None-Match lets a PUT create, and never overwrite what it names', async () => {
    const who = someone();
    const attempt = (tag, family) =>
      put(practitioner({ ...who, family }), undefined, { headers: { 'if-none-match': tag } });
    const race = await Promise.all(['A', 'A', 'A'].map((family) => attempt('*', family)));
    expect(race.map(({ status }) => status).sort()).toEqual([201, 412, 412]);
    for (const tag of ['*', 'W/"1"', 'W/"9", "1"']) {
      expect(expectOutcome(await attempt(tag, 'B'), 'precondition-failed')).toMatch(
        /If-None-Match.*version 1/,
      );
    }
    expect((await attempt('W/"9"', 'A')).body).toMatchObject({
      meta: { versionId: '1' },
      name: [{ family: 'A' }],
    });
  });

  test('If-None-Exist creates with no match, changes nothing with one, and fails with several', async () => {
    const who = someone();
    const attempt = (query, body) => post(practitioner(body), { headers: { 'if-none-exist': query } });
    const query = `identifier=${NATIONAL}|${who.national}`;
    const created = await attempt(query, who);
    expect(created.status).toBe(201);
    for (const same of [query, `Practitioner?${query}`, `email=${who.email.toUpperCase()}`]) {
      expect(await attempt(same, { ...who, family: 'Other' })).toMatchObject({
        status: 200,
        body: created.body,
      });
    }
    expect((await attempt(`identifier=urn:other|${who.national}`, someone())).status).toBe(201);
    expectOutcome(await attempt('active=true', someone()), 'precondition-failed');
    for (const bad of ['', 'name=Martin']) expectOutcome(await attempt(bad, someone()), 'criterion-invalid');
  });

  test('a refusal by a rule is a 422 and an event, and changes no account', async () => {
    const [a, b] = [someone(), someone()];
    const holder = (await post(practitioner(a))).body.id;
    await post(practitioner(b));
    const before = await gateway.accounts();
    const taken = await put(practitioner({ ...b, national: a.national }), `${NATIONAL}|${b.national}`);
    expect(expectOutcome(taken, 'identifier-in-use')).toContain(holder);
    expectOutcome(await put(practitioner({ ...b, email: a.email.toUpperCase() })), 'email-in-use');
    expect(await gateway.accounts()).toEqual(before);
    expect((await gateway.events('provisioning.refused')).slice(-2)).toMatchObject([
      { reference: taken.body.id, data: { code: 'identifier-in-use', email: b.email, address: '127.0.0.1' } },
      { data: { code: 'email-in-use', environment: 'sas-integration' } },
    ]);
  });

  test('environments have separate accounts, unless one shares those of another', async () => {
    const [preprod, shared] = await Promise.all(
      ['preprod', 'shared'].map(async (cn) => presenting(await issueClient({ cn }))),
    );
    const who = someone();
    const { id } = (await post(practitioner(who))).body;
    for (const path of [id, `${id}/_history`, `${id}/_history/1`]) {
      expectOutcome(await fhir(`/Practitioner/${path}`, preprod), 'not-found');
    }
    expect((await fhir(`/Practitioner?email=${who.email}`, preprod)).body.total).toBe(0);
    const headers = { 'if-none-exist': `email=${who.email}` };
    expect((await post(practitioner(who), { ...preprod, headers })).status).toBe(201);

    const withdrawal = practitioner({ ...who, active: false });
    await put(withdrawal, undefined, preprod);
    expect((await fhir(`/Practitioner/${id}`)).body.active).toBe(true);
    expect((await put(withdrawal, undefined, shared)).body.id).toBe(id);
    expect((await fhir(`/Practitioner/${id}`)).body.active).toBe(false);
  });

  test('duplicateCreate: reject refuses a POST that finds an active account, and no other write', async () => {
    const strict = await startTestGateway({ database, fhir: { duplicateCreate: 'reject' } });
    const answers = await Promise.all(Array.from({ length: 50 }, () => strict.post(practitioner())));
    expect(answers.map(({ status }) => status).sort()).toEqual([201, ...Array(49).fill(422)]);
    const again = await strict.post(practitioner({ family: 'Durand' }));
    expectOutcome(again, 'already-exists');
    const accounts = await strict.accounts();
    expect(accounts).toMatchObject([{ familyName: 'Martin', version: 1 }]);
    expect(again.headers.location).toBe(`${BASE}/Practitioner/${accounts[0].id}`);

    expect((await strict.put(practitioner())).status).toBe(200);
    expect(await strict.post(practitioner({ active: false }))).toMatchObject({
      status: 200,
      body: { active: false },
    });
    expect(await strict.post(practitioner())).toMatchObject({ status: 200, body: { active: true } });
  });
});

describe('a PUT', async () => {
  const { fhir, post } = await startTestGateway();
  const put = (query, body = practitioner()) => fhir(`/Practitioner${query}`, { method: 'PUT', body });

  test.each([
    ['a/b', `identifier=${NATIONAL}|a/b`],
    ['c/d', `identifier=${encodeURIComponent(`${NATIONAL}|c/d`)}`],
    ['e', `identifiant=%20${NATIONAL}%7ce`],
    ['f', `identifiant=+${NATIONAL}+|+f+`],
    ['g|,$\\h', `identifier=${NATIONAL}|${encodeURIComponent('g\\|\\,\\$\\\\h')}`],
    ['0123', `_format=application/fhir+json&identifier=${NATIONAL}|0123&_pretty=true&`],
    ['é=+', `identifier=${NATIONAL}|e%CC%81=%2B`],
  ])('finds the identifier %s from ?%s', async (national, query) => {
    const { id } = (await post(practitioner({ ...someone(), national }))).body;
    // Another identifier and email, so that the criterion alone can find it.
    expect(await put(`?${query}`, practitioner(someone()))).toMatchObject({ status: 200, body: { id } });
  });

  test.each([
    ['', /needs its criterion/],
    ['?identifier=', /is empty/],
    [`?identifier=${NATIONAL}|`, /empty value/],
    ['?identifier=810000000001', /<system>\|<value>/],
    ['?identifier=urn:oid:1.2.3|1', /<system>\|<value>/],
    [`?identifier=${NATIONAL}|1,${TECHNICAL}|2`, /is a list/],
    [`?identifier=${NATIONAL}|1&identifiant=${NATIONAL}|2`, /given twice/],
    [`?identifier=${NATIONAL}|1|2`, /several "\|"/],
    [`?identifier=${NATIONAL}|1%00`, /control character/],
    [`?identifier=${NATIONAL}|${'1'.repeat(256)}`, /over 255/],
    ['?email=a@samu.example', /"email" is not supported/],
    [`?identifier=${NATIONAL}|1&active=true`, /"active" is not supported/],
    [`?identifier:not=${NATIONAL}|1`, /not supported/],
  ])('refuses the criterion %s with its cause', async (query, cause) => {
    expect(expectOutcome(await put(query), 'criterion-invalid')).toMatch(cause);
  });
});

describe('a method that is not offered', async () => {
  const { fhir } = await startTestGateway();

  test.each([
    ['DELETE', `/Practitioner?identifier=${NATIONAL}|1`, 'GET, HEAD, POST, PUT'],
    ['PATCH', '/Practitioner', 'GET, HEAD, POST, PUT'],
    ['OPTIONS', '/Practitioner', 'GET, HEAD, POST, PUT'],
    ['DELETE', '/Practitioner/1', 'GET, HEAD'],
    ['PUT', '/Practitioner/1', 'GET, HEAD'],
    ['POST', '/Practitioner/1/_history', 'GET, HEAD'],
    ['DELETE', '/Practitioner/1/_history/1', 'GET, HEAD'],
    ['POST', '/metadata', 'GET, HEAD'],
  ])('%s %s is a 405 that says what is', async (method, path, allow) => {
    const answer = await fhir(path, { method });
    const text = expectOutcome(answer, 'method-not-allowed');
    expect(answer.headers.allow).toBe(allow);
    expect(text.includes('PUT with active: false')).toBe(method === 'DELETE');
  });
});
