import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SLOT_SEARCH } from '../agendas.js';
import { ask, repeating } from '../load/drive.js';
import { scratchFolder, startPeer } from '../processes.js';
import { interleave } from '../rounds.js';
import { startGateway } from '../sides/gateway.js';
import { setUpTls } from '../sides/tls.js';
import { costTarget, ratioTarget } from '../targets.js';

const APP_URL = 'https://rdv.editor.example';

/** A gateway whose app has this many slots. */
async function startWithSlots(tls, slots, settings) {
  const { port } = await startPeer('slot-app', { appUrl: APP_URL, slots });
  const slotsUrl = `http://127.0.0.1:${port}/`;
  const app = {
    origins: [APP_URL],
    slots: { url: slotsUrl, secret: `whsec_${randomBytes(24).toString('base64')}` },
  };
  return { ...(await startGateway(tls, settings.sizes[0], settings, { app })), slots, slotsUrl };
}

/** Parsing each bundle would make the load generator the limit, so it checks the total and the last bytes. */
function searchStep({ agent }, { fhir, slots }) {
  return async () => {
    const { text } = await ask(agent, fhir + SLOT_SEARCH, 200);
    if (!text.slice(0, 500).includes(`"total":${slots},`) || !text.endsWith('}]}')) {
      throw new Error(`${fhir}/Slot did not give ${slots} slots: ${text.slice(0, 300)}`);
    }
    return text;
  };
}

export async function slots(settings) {
  const tls = await setUpTls();
  const small = await startWithSlots(tls, 1000, settings);
  const large = await startWithSlots(tls, 10_000, settings);
  const bundle = join(scratchFolder(), 'bundle.json');
  writeFileSync(bundle, await searchStep(tls, small)());
  const { pid, port } = await startPeer('bare-slots', { certs: tls.certs, slotsUrl: small.slotsUrl, bundle });
  const bare = { pid, slots: small.slots, fhir: `https://127.0.0.1:${port}/fhir` };

  const side = (name, server, load) => ({
    name: `${name}, ${server.slots.toLocaleString('en')} slots`,
    server,
    load: load(searchStep(tls, server)),
  });
  const alone = (step) => repeating(step, 1);
  const rates = await interleave(
    [side('search', small, repeating), side('bare search', bare, repeating)],
    settings,
  );
  const times = await interleave(
    [side('lone search', large, alone), side('lone search', small, alone)],
    settings,
  );
  return {
    sides: [...rates, ...times],
    targets: [ratioTarget(...rates, { atLeast: 0.33 }), costTarget(...times, { atMost: 12 })],
  };
}
