import {
  Optional,
  type SchemaOptions,
  type TObject,
  type TProperties,
  type TUnsafe,
  Type,
} from '@sinclair/typebox';
import type { KeyPair } from '../pki/key-pair.js';

// Each field's `description` is its line in the reference, and the fix that a configuration fault offers.

/** A map with no other keys than these. A key with a default is always there once loaded, but never required. */
export function section<T extends TProperties>(properties: T, options: SchemaOptions = {}): TObject<T> {
  const schema = Type.Object(properties, { additionalProperties: false, ...options });
  const required = (schema.required as string[] | undefined)?.filter(
    (key) => !('default' in (properties[key] ?? {})),
  );
  return { ...schema, required: required ?? [] };
}

export const text = (description: string, options: SchemaOptions = {}): TUnsafe<string> =>
  Type.Unsafe<string>({ type: 'string', minLength: 1, description, ...options });

export const url = (description: string): TUnsafe<string> => text(description, { format: 'http-url' });

/** A URL that carries logins: HTTPS, or HTTP on loopback. */
export const secureUrl = (description: string): TUnsafe<string> =>
  text(description, { format: 'secure-url' });

/** A file that must exist. The loader makes its path absolute. */
export const file = (description: string): TUnsafe<string> => text(description, { path: 'file' });

export const flag = (description: string, options: SchemaOptions = {}): TUnsafe<boolean> =>
  Type.Unsafe<boolean>({ type: 'boolean', description, ...options });

export const amount = (description: string, options: SchemaOptions = {}): TUnsafe<number> =>
  Type.Unsafe<number>({ type: 'number', exclusiveMinimum: 0, description, ...options });

export const oneOf = <const T extends readonly string[]>(
  values: T,
  description: string,
  options: SchemaOptions = {},
): TUnsafe<T[number]> => Type.Unsafe<T[number]>({ enum: values, description, ...options });

export const list = (
  item: SchemaOptions,
  description: string,
  options: SchemaOptions = {},
): TUnsafe<string[]> =>
  Type.Unsafe<string[]>({ type: 'array', items: { ...item, description }, description, ...options });

/** What may stand in place of PEM files, and what opens either. */
export const keyStore = {
  pfx: Optional(file('A PKCS#12 file (.p12 or .pfx), in place of the PEM files.')),
  passphrase: Optional(text('Opens pfx, or an encrypted key.', { minLength: 0 })),
};

/** The options of a section that takes either `pfx` or all these keys. */
export function pfxOr(...keys: string[]): SchemaOptions {
  const description = `Give ${keys.join(' and ')}, or else pfx.`;
  return {
    if: { type: 'object', required: ['pfx'] },
    then: { not: { anyOf: keys.map((key) => ({ required: [key] })) }, description },
    else: { required: keys, description },
  };
}

export const keyPair = (description: string): TUnsafe<KeyPair> =>
  Type.Unsafe(
    section(
      {
        cert: Optional(file('The certificate and its chain, in PEM. With key, unless pfx is given.')),
        key: Optional(file('Its private key, in PEM.')),
        ...keyStore,
      },
      { description, ...pfxOr('cert', 'key') },
    ),
  );
