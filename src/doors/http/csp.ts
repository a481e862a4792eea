import { createHash } from 'node:crypto';

/** The source by which a content security policy allows one inline style or script. */
export function hashSource(inline: string): string {
  return `'sha256-${createHash('sha256').update(inline).digest('base64')}'`;
}

/** A page may have its one inline style and what `allowed` adds, and no other page may frame it. */
export function strictPolicy(style: string, ...allowed: string[]): string {
  return [
    "default-src 'none'",
    `style-src ${hashSource(style)}`,
    ...allowed,
    "frame-ancestors 'none'",
    "base-uri 'none'",
  ].join('; ');
}
