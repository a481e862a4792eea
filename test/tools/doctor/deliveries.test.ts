import { expect, test } from 'vitest';
import { recordEvents } from '../../../src/domain/events/events.js';
import { logoutChannel, startFromNow } from '../../../src/domain/oidc/logouts.js';
import { HOUR } from '../../../src/platform/clock.js';
import { examineRunning } from '../../../src/tools/doctor/doctor.js';
import { checkClients } from '../../../src/tools/doctor/deliveries.js';
import { merge } from '../../support/gateway.js';
import { AGENDA, startOidc } from '../../support/oidc.js';

const world = await startOidc();

test('doctor gives the issuer, and warns of a client that would not hear of a withdrawal', async () => {
  const findings = (await examineRunning(world, true)).filter(({ key }) => key.startsWith('app.oidc'));
  expect(findings.toSorted((a, b) => a.key.length - b.key.length)).toMatchObject([
    { status: 'ok', text: expect.stringContaining(world.client.issuer) },
    { status: 'warning', text: expect.stringContaining('agenda has no backchannelLogoutUri') },
  ]);
});

test("a client's late logouts are a failure, and count against no other client", async () => {
  // The running gateway does not know these three, so nothing is queued or sent.
  const ids = ['late', 'other', 'new'];
  const clients = ids.map((clientId) => ({ ...AGENDA, clientId, backchannelLogoutUri: 'http://127.0.0.1/' }));
  const config = merge(world.config, { app: { oidc: { clients } } });
  await world.store.write(async (tx) => {
    for (const id of ['late', 'other']) await startFromNow(tx, logoutChannel(id));
    for (const clientId of ['late', 'new']) {
      const data = { sessionId: clientId, accountId: null, clientId };
      await recordEvents(tx, { time: new Date() }, { type: 'session.ended', sessionId: clientId, data });
    }
  });
  expect(await checkClients(world.store, config, Date.now() + HOUR)).toMatchObject([
    { status: 'failure', text: expect.stringMatching(/deliver: 1,.*--client late/) },
    { status: 'ok', text: 'other has acknowledged every logout.' },
    { status: 'ok', text: 'new has acknowledged every logout.' },
  ]);
});
