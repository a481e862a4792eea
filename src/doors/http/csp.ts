import { createHash } from 'node:crypto';

/** The source by which a content security policy allows one inline style or script. */
export function hashSource(inline: string): string {
  return `'sha256-${createHash('sha256').update(inline).digest('base64')}'`;
}
