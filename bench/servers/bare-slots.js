// The least that a search can do: fetch the app's JSON, then serialise the gateway's bundle, ready-made.
import { readFileSync } from 'node:fs';
import { request } from 'undici';
import { listen, mutualTlsApp, settings } from './peer.js';

const bundle = JSON.parse(readFileSync(settings.bundle, 'utf8'));

listen(
  mutualTlsApp().get('/fhir/Slot', async () => {
    const { body } = await request(settings.slotsUrl, { method: 'POST' });
    await body.json();
    return bundle;
  }),
);
