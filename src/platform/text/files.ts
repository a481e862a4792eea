import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';

const EXTENSION = /\.(pem|cer|crt|der|key|crl|csr|p12|pfx|p7b|jks|txt|json|ya?ml)$/i;

/** What stands where a path is wanted may be the secret itself. It is quoted only when it looks like a path. */
export function looksLikePath(text: string, directory = '.'): boolean {
  if (text.length > 300 || /[\r\n\0]|-----|:\/\//.test(text)) return false;
  if (EXTENSION.test(text) || /^\.*(\/[a-z_.-]+){2,}$/.test(text)) return true;
  return existsSync(resolve(directory, text));
}

export const shownPath = (path: string): string =>
  looksLikePath(path) ? path : '(its name is left out: it may be a secret, given in place of a path)';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  ENAMETOOLONG: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'this user may not read it',
};

/** Why a file could not be opened. Node's own message quotes the path. */
export function fileFault(error: unknown): Error {
  const { code = 'unknown' } = error as NodeJS.ErrnoException;
  return new Error(`${CAUSES[code] ?? 'it cannot be opened'} (${code})`);
}

export const readUserFile = (path: string): Promise<Buffer> =>
  readFile(path).catch((error: unknown) => {
    throw fileFault(error);
  });
