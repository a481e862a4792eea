import { Type } from '@sinclair/typebox';
import { oneOf, section, text } from './fields.js';
import type { ConfigFault } from './interpolate.js';

export const SCOPES = [
  'metrics',
  'accounts',
  'events',
  'sessions',
  'appointments',
  'viatrajectoire',
  'admin',
] as const;

export type Scope = (typeof SCOPES)[number];

export const apiTokens = Type.Array(
  section({
    name: text('Who holds it. Events name it as their operator.'),
    token: text('16 characters or more, with no space.', { pattern: '^[!-~]{16,}$' }),
    scopes: Type.Array(oneOf(SCOPES, 'A scope.'), {
      minItems: 1,
      description: `Among ${SCOPES.join(', ')}.`,
    }),
  }),
  { description: 'Bearer tokens that reach only the routes of their scopes.' },
);

/** A token given twice would have the first one's scopes and name. */
export function* tokenFaults({
  api,
}: {
  api: { token: string; tokens?: { token: string }[] };
}): Iterable<ConfigFault> {
  const keys = new Map([[api.token, 'api.token']]);
  for (const [index, { token }] of (api.tokens ?? []).entries()) {
    const [key, first] = [`api.tokens.${index}.token`, keys.get(token)];
    if (first) yield { key, text: `is the same as ${first}. Give each its own.` };
    else keys.set(token, key);
  }
}
