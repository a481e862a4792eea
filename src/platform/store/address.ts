// The parameters of a postgresql:// URL. The rest of it, which holds the password, is never touched.
import { resolve } from 'node:path';

export const TLS_FILES = ['sslrootcert', 'sslcert', 'sslkey'];
const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'];

export function parametersOf(url: string): URLSearchParams {
  return new URLSearchParams(/\?(.*)$/s.exec(url)?.[1]);
}

export function withParameters(url: string, parameters: URLSearchParams): string {
  const query = parameters.toString();
  return url.replace(/\?.*$/s, '') + (query && `?${query}`);
}

export const schemaOf = (url: string): string => parametersOf(url).get('schema') ?? 'public';

/** Why the URL cannot be used, if its parameters tell. */
export function faultOfUrl(url: string): string | undefined {
  // The driver would take part of the password for a host or a database, and quote it in its errors.
  if (
    /^\w+:\/\/[^/?#:]*:[^/?#]*[/?#][^@]*@/.test(
      url.replace(/[?&](user|password|host|options|application_name|ssl\w+)=.*/s, ''),
    )
  ) {
    return 'has a /, ? or # in its password. Write them as %2F, %3F and %23, or use PGPASSWORD.';
  }
  if (!/^(?!pg_)[A-Za-z_][\w-]{0,62}$/.test(schemaOf(url))) {
    return 'has a schema that is not up to 63 letters, digits, _ and -, or that starts with a digit or pg_.';
  }
  const mode = parametersOf(url).get('sslmode');
  if (mode === null || SSL_MODES.includes(mode)) return undefined;
  return `has an unknown sslmode. Use ${SSL_MODES.join(', ')}.`;
}

/** Makes the paths of TLS files absolute. */
export function resolveTlsFiles(url: string, directory: string): string {
  const parameters = parametersOf(url);
  const named = TLS_FILES.filter((name) => ![null, '', 'system'].includes(parameters.get(name)));
  for (const name of named) parameters.set(name, resolve(directory, parameters.get(name) ?? ''));
  return named.length > 0 ? withParameters(url, parameters) : url;
}
