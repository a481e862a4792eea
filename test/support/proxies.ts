import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startProgram } from './demo.js';
import { exampleWith } from './examples.js';
import { startNginx } from './nginx.js';

/** The forward-auth examples, in the real programs, on `port` of each of `hosts`. `changes` edit the file. */
export const proxies = {
  nginx(folder, port, changes, hosts = ['localhost']) {
    const own = { 'listen 443': `listen 127.0.0.1:${port}`, 'rdv.editor.example': hosts.join(' ') };
    return startNginx(exampleWith('forward-auth/nginx.conf', { ...own, ...changes }), { folder });
  },
  caddy(folder, port, changes, hosts = ['localhost']) {
    const offline = ['admin off', 'auto_https off', 'ocsp_stapling off', 'default_bind 127.0.0.1'];
    const site = exampleWith('forward-auth/Caddyfile', {
      'https://rdv.editor.example': hosts.map((host) => `https://${host}:${port}`).join(', '),
      ...changes,
    });
    writeFileSync(join(folder, 'Caddyfile'), ['{', ...offline, '}', site].join('\n'));
    const env = { HOME: folder, XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder };
    return startProgram('caddy', ['run'], 'serving initial configuration', { cwd: folder, env });
  },
};
