import { expect, test } from 'vitest';
import { databases } from '../../support/databases.js';
import { startTestGateway } from '../../support/gateway.js';
import { NATIONAL, practitioner, TECHNICAL } from '../../support/practitioners.js';

const [X, Y, U] = ['810002673899', '810002673900', 'b6e39355-8a61-4556-b340-36f7b95fec6a'];
const a = { national: X, email: 'a@samu.example' };
const b = { technical: U, email: 'b@samu.example' };
const without = (field, resource = practitioner({ national: 'unused' })) => ({
  ...resource,
  [field]: undefined,
});
const REQUIRED = ['identifier', 'name', 'telecom', 'active'];

test.each(databases)("ANS's 16 scenarios pass in order on %s", async (database) => {
  const gateway = await startTestGateway({ database, fhir: { duplicateCreate: 'reject' } });
  const { post, put } = gateway;
  async function scenario(number, request, status, id?) {
    const answer = await request;
    expect(answer.status, `scenario ${number}: ${answer.text}`).toBe(status);
    expect(answer.body.resourceType).toBe(status < 400 ? 'Practitioner' : 'OperationOutcome');
    if (id) expect(answer.headers.location).toBe(`https://sas.editor.example/fhir/Practitioner/${id}`);
    return answer.body.id;
  }

  const idA = await scenario(1, post(practitioner(a)), 201);
  const idB = await scenario(2, post(practitioner(b)), 201);
  const twice = practitioner({ national: '3', email: 'twice@samu.example' });
  const idTwice = await scenario(3, post(twice), 201);
  await scenario(3, post(twice), 422, idTwice);
  for (const field of REQUIRED) await scenario(4, post(without(field)), 400);
  const contradiction = practitioner();
  contradiction.identifier[0].system = TECHNICAL;
  const onlyPhone = { ...practitioner(), telecom: [{ system: 'phone', value: '0102030405' }] };
  for (const body of [practitioner({ family: '' }), practitioner({ email: '' }), onlyPhone, contradiction]) {
    await scenario(5, post(body), 400);
  }
  await scenario(6, put(practitioner({ ...a, active: false })), 200, idA);
  await scenario(7, put(practitioner(a)), 200, idA);
  const moved = { national: Y, email: 'a2@samu.example' };
  await scenario(8, put(practitioner({ ...moved, national: X })), 200, idA);
  await scenario(9, put(practitioner(moved), `${NATIONAL}|${X}`), 200, idA);
  await scenario(10, put(practitioner({ ...b, technical: X }), `${NATIONAL}|${U}`), 200, idB);
  await scenario(11, put(practitioner({ ...moved, family: 'Durand' })), 200, idA);
  await scenario(12, put(practitioner({ ...moved, family: 'Durand', given: 'Zoé' })), 200, idA);
  for (const field of REQUIRED) {
    await scenario(13, put(without(field), `${NATIONAL}|${Y}`), 400);
    await scenario(14, put(without(field), `${NATIONAL}|unknown`), 400);
  }
  await scenario(15, put(practitioner({ technical: 'new', email: 'new@samu.example' })), 201);
  const idGone = await scenario(16, put(practitioner({ ...a, active: false })), 201);
  const idC = await scenario(16, post(practitioner({ technical: 'C', email: 'c@samu.example' })), 201);
  await scenario(16, put(practitioner({ national: X, email: 'c@samu.example' }), `${TECHNICAL}|C`), 200, idC);

  const accounts = Object.fromEntries((await gateway.accounts()).map((account) => [account.id, account]));
  expect(Object.keys(accounts)).toHaveLength(6);
  expect(accounts).toMatchObject({
    [idA]: {
      nationalId: Y,
      email: 'a2@samu.example',
      familyName: 'Durand',
      givenName: 'Zoé',
      active: true,
      version: 7,
    },
    [idB]: { nationalId: null, technicalId: X, active: true },
    [idGone]: { nationalId: null, technicalId: null, active: false },
    [idC]: { nationalId: X, technicalId: 'C', active: true },
  });
});
