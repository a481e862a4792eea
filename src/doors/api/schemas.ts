import { type SchemaOptions, type TObject, type TSchema, type TUnsafe, Type } from '@sinclair/typebox';

export const nullable = (type: string, options: SchemaOptions = {}): TUnsafe<unknown> =>
  Type.Unsafe({ type: [type, 'null'], ...options });
const text = nullable('string');
export const instant = Type.String({ format: 'date-time' });
const anyObject = Type.Object({}, { additionalProperties: true });

/** Text that a query may compare with a column. */
export const term = (description: string): TUnsafe<string> =>
  Type.Unsafe({ type: 'string', minLength: 1, maxLength: 255, pattern: '^[^\\u0000]*$', description });

export const idParameter = Type.Object({ id: term('The id.') });

export const limit = Type.Integer({
  minimum: 1,
  maximum: 1000,
  default: 100,
  description: 'Items on a page.',
});

export const account = Type.Object(
  {
    id: Type.String({ description: 'It never changes.' }),
    environment: Type.String(),
    active: Type.Boolean({ description: 'False once withdrawn, and while suspended.' }),
    suspended: Type.Boolean({ description: "The editor's own block." }),
    sasActive: Type.Optional(Type.Boolean({ description: "While suspended: the SAS's own value." })),
    email: Type.String(),
    familyName: Type.String(),
    givenName: Type.String(),
    nationalId: text,
    technicalId: text,
    version: Type.Integer(),
    termsVersion: text,
    termsAcceptedAt: nullable('string', { format: 'date-time' }),
    createdAt: instant,
    updatedAt: instant,
  },
  { title: 'Account', description: "A regulator's account." },
);

export const event = Type.Object(
  {
    id: Type.Integer(),
    type: Type.String(),
    time: instant,
    accountId: text,
    reference: nullable('string', {
      description: "The id of the request that caused it: a login's sas_ref.",
    }),
    data: anyObject,
  },
  { title: 'GatewayEvent' },
);

export const identity = Type.Object(
  {
    accountId: text,
    environment: text,
    role: nullable('string', { enum: ['sas-regulator', null] }),
    provider: Type.String(),
    method: nullable('string', { enum: ['psc', 'password', null] }),
    email: text,
    familyName: text,
    givenName: text,
    nationalId: text,
    technicalId: text,
    sessionId: Type.String(),
    subject: Type.Optional(Type.String({ description: 'For providers other than the SAS.' })),
    claims: Type.Optional(anyObject),
  },
  { title: 'Identity', description: 'Who is logged in.' },
);

export const redeemedTicket = Type.Object(
  {
    ...identity.properties,
    returnTo: Type.String(),
    state: text,
    appOrigin: Type.Optional(
      Type.String({ description: 'With app.origins: the origin that it was made for.' }),
    ),
  },
  {
    title: 'RedeemedTicket',
    description: 'Who is logged in, where to send them, and the state that was given to /login.',
  },
);

export const pageOf = (item: TSchema, cursor: string): TObject =>
  Type.Object(
    {
      items: Type.Array(item),
      next: nullable(cursor, { description: 'The next `after`; null on the last page.' }),
    },
    { title: `${item.title}Page`, description: 'One page.' },
  );

/** Every route's `default` response. */
export const problem = {
  description: 'A failure, as RFC 9457 problem details.',
  content: {
    'application/problem+json': {
      schema: Type.Object(
        {
          type: Type.String(),
          title: Type.String(),
          status: Type.Integer(),
          detail: Type.String(),
          code: Type.String({ description: 'A stable error code.' }),
          reference: Type.String({ description: 'The request id, as in the log.' }),
        },
        { title: 'Problem' },
      ),
    },
  },
};
