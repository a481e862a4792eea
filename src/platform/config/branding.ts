import { readFileSync } from 'node:fs';
import { explain } from '../errors.js';
import type { ConfigFault } from './interpolate.js';
import type { Config } from './schema.js';

/** It travels inside each page. */
const MAX_BYTES = 100 * 1024;

/** By the file's first bytes, read as Latin-1. A browser draws no SVG that lacks its namespace. */
const FORMATS: [type: string, mark: RegExp][] = [
  ['image/png', /^\x89PNG\r\n/],
  ['image/jpeg', /^\xff\xd8\xff/],
  ['image/webp', /^RIFF.{4}WEBP/s],
  ['image/svg+xml', /^(\xef\xbb\xbf)?\s*(?=<).*<svg\s[^>]*xmlns=/s],
];

/** A logo as a data: URL, which needs no route on any of the app's hosts. An SVG in an <img> runs no script. */
export function readLogo(path: string): string {
  const bytes = readFileSync(path);
  if (bytes.length > MAX_BYTES) throw new Error(`it has ${Math.ceil(bytes.length / 1024)} KiB`);
  const [type] = FORMATS.find(([, mark]) => mark.test(bytes.toString('latin1'))) ?? [];
  if (type === undefined) throw new Error('its format is another');
  return `data:${type};base64,${bytes.toString('base64')}`;
}

export function* brandingFaults({ app }: Config): Iterable<ConfigFault> {
  try {
    if (app?.branding?.logo !== undefined) readLogo(app.branding.logo);
  } catch (error) {
    // The loader reports a missing file.
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return;
    const text = `must be a PNG, JPEG, WebP or SVG file of 100 KiB at most, and ${explain(error)}.`;
    yield { key: 'app.branding.logo', text };
  }
}
