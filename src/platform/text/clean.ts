/** Soft hyphens, zero-width spaces and direction marks, which come with pasted text. */
const INVISIBLE = /[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]/g;

/** Composing takes quadratic time in a run of accents, and no language has one this long (Unicode, UAX 15, 13). */
const ACCENT_FLOOD = /\p{M}{31}/u;

/** One spelling for text that looks the same: composed accents, single spaces, nothing invisible around it. */
export function cleanText(text: string): string {
  const visible = text.replace(INVISIBLE, '');
  return (ACCENT_FLOOD.test(visible) ? visible : visible.normalize('NFC')).replace(/\s+/g, ' ').trim();
}

/** The form in which emails are stored and compared, by provisioning and by login. */
export function foldEmail(email: string): string {
  return cleanText(email.toLowerCase());
}

/** Whether both databases keep this text as it is: PostgreSQL refuses NUL, and UTF-8 has no lone surrogate. */
export function isStorable(text: string): boolean {
  return !text.includes('\0') && text.isWellFormed();
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
