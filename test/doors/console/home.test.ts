import { expect, test } from 'vitest';
import { DAY, MINUTE } from '../../../src/platform/clock.js';
import { examineRunning } from '../../../src/tools/doctor/doctor.js';
import { CONSOLE, enterConsole } from '../../support/console.js';
import { wordsOf } from '../../support/demo.js';
import { startTestGateway } from '../../support/gateway.js';
import { startLogins } from '../../support/login.js';
import { answering } from '../../support/provider.js';

test("the home page shows doctor's findings, and contacts a provider only when asked", async () => {
  const world = await startLogins({ ...CONSOLE, examine: examineRunning });
  const { words, get, csrf } = await enterConsole(world);
  world.clock.advance(6 * MINUTE);
  expect(await words('/')).toMatch(/reads and writes.*Partners have not been contacted/);
  expect(world.sas.requests).toEqual([]);

  world.sas.intercept('token', answering(401, { error: 'invalid_client' }));
  expect(wordsOf(await get('/checks', { form: { csrf } }))).toMatch(
    /Failures: 1.*refuses the client's credentials/,
  );
  const asked = world.sas.requests.length;
  expect(await words('/')).toContain('Failures: 1');
  expect(world.sas.requests).toHaveLength(asked);
  const reader = await enterConsole(world, { readOnly: true });
  expect((await reader.get('/checks', { form: { csrf: reader.csrf } })).status).toBe(403);
});

test('a search is a contact, a refused certificate is none, and expiry shows', async () => {
  const gateway = await startTestGateway(CONSOLE);
  const { words } = await enterConsole(gateway);
  await gateway.fhir('/metadata', { cert: undefined, key: undefined });
  expect(await words('/')).toMatch(/sas-integration FHIR call none noted.*CRL Expires in.*/);
  await gateway.fhir('/Practitioner');
  await expect.poll(() => words('/')).toContain('FHIR call just now');

  gateway.clock.advance(30 * 365 * DAY);
  const later = await (await enterConsole(gateway)).words('/');
  for (const name of ['fhir.tls', 'fhir.trust.ca', 'CRL']) expect(later).toContain(`${name} Expired`);
});
