import { type SchemaOptions, type TObject, type TProperties, type TUnsafe, Type } from '@sinclair/typebox';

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

export const keyPair = (description: string): TUnsafe<{ cert: string; key: string }> =>
  Type.Unsafe(
    section(
      {
        cert: file('The certificate, followed by its chain, in PEM.'),
        key: file('Its private key, in PEM, with no passphrase.'),
      },
      { description },
    ),
  );
