import { repeating } from '../load/drive.js';
import { logIn } from '../load/login.js';
import { scatter } from '../people.js';
import { requireDebianPackages } from '../programs.js';
import { interleave } from '../rounds.js';
import { startApache } from '../sides/apache.js';
import { startGateway } from '../sides/gateway.js';
import { setUpTls } from '../sides/tls.js';
import { ratioTarget } from '../targets.js';

/** From the app's link to a session, by way of the provider, beside Apache's. */
export async function login(settings) {
  requireDebianPackages();
  const tls = await setUpTls();
  const [size] = settings.sizes;
  const side = (name, server, next = scatter(size)) => ({
    name,
    server,
    load: repeating(() => logIn(tls, server, next())),
  });
  const ours = side('whole login', await startGateway(tls, size, settings));
  const theirs = side('mod_auth_openidc login', await startApache(tls));
  const sides = await interleave([ours, theirs], settings);
  return { sides, targets: [ratioTarget(...sides, { atLeast: 0.5 })] };
}
