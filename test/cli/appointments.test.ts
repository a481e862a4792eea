import { expect, test } from 'vitest';
import { outcomeOf, standInSas, startReporting } from '../support/appointments.js';
import { operatorOf } from '../support/operations.js';

test('an operator lists what the SAS rejected, sends it again, and is told what an erasure loses', async () => {
  const sas = await standInSas();
  const gateway = await startReporting(sas);
  const cli = operatorOf(gateway);
  await gateway.deliver('fine');
  for (const id of ['a', 'b']) {
    sas.script.push({ status: 422, body: outcomeOf('PS inconnu') });
    await gateway.deliver(id, {}, { state: 'rejected' });
  }

  expect((await cli('appointments', 'list', '--state', 'rejected')).stdout).toMatch(
    /^ID .*\na .* booked +rejected +1 +the SAS answered 422: PS inconnu\nb .*\n$/,
  );
  expect(await cli.json('appointments', 'list')).toEqual((await gateway.api('/appointments')).body.items);
  expect((await cli('appointments', 'list', '--csv')).stdout).toMatch(/^fine,.*,delivered,1,$/m);
  expect(await cli('appointments', 'retry', '--environment', 'prod')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no environment prod'),
  });
  expect(await cli('appointments', 'retry', 'fine')).toMatchObject({ code: 1 });

  sas.behave = ({ resource }) => (resource.identifier[0].value === 'b' ? { status: 422 } : undefined);
  expect((await cli('appointments', 'retry')).stdout).toBe('2 appointments will be tried now.\n');
  await gateway.until('a', { state: 'delivered' });
  expect((await gateway.api('/events?type=delivery.retried')).body.items).toMatchObject(
    ['a', 'b'].map((appointment) => ({ data: { appointment, operator: expect.any(String) } })),
  );
  await gateway.until('b', { state: 'rejected', attempts: 2 });
  expect((await cli('accounts', 'erase', gateway.accountId, '--force')).stdout).toContain(
    'Erased 3 appointments. The SAS will never get the last version of 1 of them.',
  );
});
