import { join } from 'node:path';
import { Agent } from 'undici';
import { createPki, writePki } from '../../dist/platform/pki/development.js';
import { later, scratchFolder } from '../processes.js';

/** One set of certificates for all the sides of a scenario, and a keep-alive HTTP client that holds the SAS's. */
export async function setUpTls() {
  const pki = await createPki();
  const certs = join(scratchFolder(), 'certs');
  await writePki(certs, pki);
  const { root, intermediate, client } = pki;
  const agent = new Agent({
    connect: { ca: root.cert, cert: client.cert + intermediate.cert, key: client.key },
  });
  later(() => agent.destroy());
  return { certs, agent };
}
