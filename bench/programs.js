// The programs that come from Debian, not from npm.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

export const APACHE = '/usr/sbin/apache2';
export const APACHE_MODULES = '/usr/lib/apache2/modules';

const PACKAGES = {
  apache2: () => existsSync(APACHE),
  'libapache2-mod-auth-openidc': () => existsSync(`${APACHE_MODULES}/mod_auth_openidc.so`),
  wrk: () => !spawnSync('wrk', ['--version']).error,
};

export function requireDebianPackages() {
  const missing = Object.keys(PACKAGES).filter((name) => !PACKAGES[name]());
  if (missing.length === 0) return;
  throw new Error(
    `auth and login need Debian packages: apt-get install ${missing.join(' ')}. Or leave them out with --only.`,
  );
}

export function debianVersions() {
  const format = '--showformat=${Package} ${Version}\n';
  const { stdout } = spawnSync('dpkg-query', ['--show', format, ...Object.keys(PACKAGES)], {
    encoding: 'utf8',
  });
  return Object.fromEntries([...(stdout ?? '').matchAll(/^(\S+) (\S+)$/gm)].map((match) => match.slice(1)));
}
