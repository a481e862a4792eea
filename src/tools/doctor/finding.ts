import type { Finding } from '../../doors/console/examine.js';
import { explain } from '../../platform/errors.js';

export type { Finding };

export const ok = (key: string, text: string): Finding => ({ status: 'ok', key, text });
export const warning = (key: string, text: string): Finding => ({ status: 'warning', key, text });
export const failure = (key: string, text: string): Finding => ({ status: 'failure', key, text });

/** What a check throws is a finding too, so that one fault hides no other. */
export async function attempt(key: string, check: () => Promise<Finding[]>): Promise<Finding[]> {
  try {
    return await check();
  } catch (error) {
    return [failure(key, explain(error))];
  }
}
