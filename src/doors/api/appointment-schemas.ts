import { Optional, type TUnsafe, Type } from '@sinclair/typebox';
import type { AppointmentReport, DeliveryState } from '../../client/appointment-types.js';
import { instant, limit, nullable, term } from './schemas.js';

const status = Type.Unsafe({
  title: 'AppointmentStatus',
  type: 'string',
  enum: ['booked', 'fulfilled', 'noshow', 'cancelled', 'pending'],
  description: 'pending is for SOS Médecins only.',
});
const state = Type.Unsafe<DeliveryState>({ type: 'string', enum: ['pending', 'delivered', 'rejected'] });
const written = (what: string): object => ({
  maxLength: 64,
  description: `${what}, such as 2027-01-04T09:20. With no offset, it is in app.timeZone.`,
});

export const appointmentId = Type.Object({
  id: Type.String({
    maxLength: 100,
    // FHIR would drop a space at either end, and two appointments could then become one.
    pattern: String.raw`^[^\s\p{C}]([^\p{C}]*[^\s\p{C}])?$`,
    description: "Your app's own id for it.",
  }),
});

export const appointmentReport = Type.Object(
  {
    accountId: term("The regulator's."),
    practitioner: Optional(
      Type.Unsafe({
        // Not `integer`: the validator would turn a decimal into text, where a dot is only a separator.
        type: ['string', 'number', 'null'],
        description: 'An RPPS or ADELI number, with or without its prefix. Required, unless sos is true.',
      }),
    ),
    status,
    start: Type.String(written('When it starts')),
    end: Type.String(written('When it ends')),
    created: Optional(nullable('string', written('When it was booked'))),
    sos: Optional(nullable('boolean', { description: 'Whether it is with SOS Médecins.' })),
    environment: Optional(
      nullable('string', {
        maxLength: 255,
        description:
          "Among environments that share accounts, the one that it goes to: the identity's provider.",
      }),
    ),
  },
  { title: 'AppointmentReport', additionalProperties: false },
) as unknown as TUnsafe<AppointmentReport>;

export const appointmentsQuery = Type.Object(
  {
    state: Optional(state),
    environment: Optional(term('A SAS environment.')),
    accountId: Optional(term("A regulator's account.")),
    after: Optional(term("The previous page's `next`.")),
    limit,
  },
  { additionalProperties: false },
);

export const appointment = Type.Object(
  {
    id: Type.String(),
    environment: Type.String(),
    accountId: Type.String(),
    practitioner: nullable('string', { description: 'With its prefix.' }),
    status,
    sos: Type.Boolean(),
    start: instant,
    end: instant,
    created: nullable('string', { format: 'date-time' }),
    version: Type.Integer(),
    updatedAt: instant,
    delivery: Type.Object(
      { state, attempts: Type.Integer(), lastError: nullable('string') },
      { title: 'Delivery' },
    ),
  },
  {
    title: 'Appointment',
    description: 'The latest version of an appointment, and how its delivery to the SAS stands.',
  },
);
