import { readFileSync } from 'node:fs';
import { parametersOf, TLS_FILES, withParameters } from './address.js';

function checkFile(name: string, path: string): void {
  let content: string;
  try {
    content = readFileSync(path, 'utf8');
  } catch (error) {
    throw new Error(
      `its ${name} cannot be read (a relative path starts from the folder of the configuration)`,
      { cause: error },
    );
  }
  if (!content.includes('-----BEGIN ')) {
    throw new Error(`its ${name}, ${path}, is not PEM. Convert it with openssl's -inform DER.`);
  }
}

/**
 * The URL as the driver takes it. Every mode that asks for TLS verifies the server, where libpq's `require` would
 * not. The driver does so too, but with a warning that a later version will stop.
 */
export function driverUrl(url: string): string {
  const parameters = parametersOf(url);
  if (![...parameters.keys()].some((name) => name.startsWith('ssl'))) return url;
  if (parameters.get('sslrootcert') === 'system') {
    parameters.delete('sslrootcert');
    parameters.set('sslmode', 'verify-full');
  }
  const mode = parameters.get('sslmode') ?? '';
  if (mode === 'verify-ca' && parameters.get('sslrootcert')) parameters.set('uselibpqcompat', 'true');
  else if (/^(allow|prefer|require|verify-ca)$/.test(mode) && parameters.get('uselibpqcompat') !== 'true') {
    parameters.set('sslmode', 'verify-full');
  }
  for (const name of TLS_FILES) {
    const path = parameters.get(name);
    if (path) checkFile(name, path);
  }
  return withParameters(url, parameters);
}
