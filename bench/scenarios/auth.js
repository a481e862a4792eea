import { ask, forEach } from '../load/drive.js';
import { openSessions } from '../load/login.js';
import { wrkLoad } from '../load/wrk.js';
import { startPeer } from '../processes.js';
import { requireDebianPackages } from '../programs.js';
import { interleave } from '../rounds.js';
import { startApache } from '../sides/apache.js';
import { startGateway } from '../sides/gateway.js';
import { setUpTls } from '../sides/tls.js';
import { ratioTarget } from '../targets.js';

/** The session check, beside a bare route and beside Apache's. */
export async function auth(settings) {
  requireDebianPackages();
  const tls = await setUpTls();
  const gateway = await startGateway(tls, settings.sizes[0], settings);
  const apache = await startApache(tls);
  const bare = await startPeer('bare-route', {});

  async function sidesOf(name, server, url, header) {
    // A side that let anyone in would be measured doing nothing.
    await ask(tls.agent, url, [302, 401]);
    const cookies = await openSessions(tls, server, settings.sessions);
    // A round of warm-up may be too short to reach every session.
    await forEach(cookies, (cookie) => ask(tls.agent, url, 200, { headers: { cookie } }));
    const many = cookies.length.toLocaleString('en');
    return [
      { name: `${name}, 1 session`, server, cookies, load: wrkLoad(url, cookies.slice(0, 1), header) },
      { name: `${name}, ${many} sessions`, server, load: wrkLoad(url, cookies, header) },
    ];
  }
  const theirs = await sidesOf('mod_auth_openidc', apache, apache.landingUrl);
  const ours = await sidesOf('/auth', gateway, `${gateway.web}/auth`, 'x-sas-identity');
  const load = wrkLoad(`http://127.0.0.1:${bare.port}/auth`, ours[0].cookies);

  const sides = await interleave(
    [...theirs, ...ours, { name: 'bare Fastify route', server: bare, load }],
    settings,
  );
  const [apacheOne, apacheMany, one, many, route] = sides;
  const targets = [
    ratioTarget(one, apacheOne, { atLeast: 3.5 }),
    ratioTarget(many, apacheMany, { atLeast: 3.5 }),
    ratioTarget(one, route, { atLeast: 0.6 }),
    ratioTarget(many, route, { atLeast: 0.6 }),
  ];
  return { sides, targets };
}
