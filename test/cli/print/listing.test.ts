import { expect, test } from 'vitest';
import { startTestGateway } from '../../support/gateway.js';
import { operatorOf } from '../../support/operations.js';
import { practitioner } from '../../support/practitioners.js';

test('--excel gives a byte-order mark and semicolons, with or without --csv', async () => {
  const gateway = await startTestGateway();
  await gateway.put(practitioner({ family: 'Œuvré; fils' }));
  const cli = operatorOf(gateway);
  const [heading, row] = (await cli('accounts', 'list', '--csv', '--excel')).stdout.split('\r\n');
  expect(heading).toMatch(/^\ufeffid;environment;active;email;/);
  expect(row).toContain(';"Œuvré; fils";');
  expect((await cli('events', '--excel')).stdout).toMatch(/^\ufeffid;/);
});
