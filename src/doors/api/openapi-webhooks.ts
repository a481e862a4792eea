// What the gateway sends to the app, for the OpenAPI document alone.
import { Optional, type TSchema, Type } from '@sinclair/typebox';
import { WEBHOOKS } from '../../domain/outbox/destination.js';
import { appointment } from './appointment-schemas.js';
import { account, instant, nullable } from './schemas.js';

const SIGNATURE = Object.entries({
  'webhook-id': 'A repeat has the same one.',
  'webhook-timestamp': 'Seconds since 1970. Refuse one that is over five minutes from your clock.',
  'webhook-signature':
    'Standard Webhooks: "v1," and the base64 HMAC-SHA256 of "<id>.<timestamp>.<raw body>". The key is the base64 after "whsec_". Spaces separate several, of which one must match.',
}).map(([name, description]) => ({ name, in: 'header', required: true, description, schema: Type.String() }));

const operator = Optional(Type.String({ description: 'Who acted, unless it was the SAS or a user.' }));

const accountVersion = Type.Object(
  {
    ...account.properties,
    // Events from release 0.1.0 lack it.
    suspended: Optional(account.properties.suspended),
    erased: Optional(Type.Boolean({ description: "In an erased account's last message. Delete your copy." })),
    operator,
  },
  { title: 'AccountVersion' },
);

const endedSession = Type.Object(
  {
    sessionId: Type.String(),
    accountId: nullable('string'),
    provider: Type.String(),
    clientId: Optional(Type.String({ description: 'The client of app.oidc that held it.' })),
    reason: Type.String({ description: 'Such as logout, expired or account-deactivated.' }),
    address: Optional(Type.String()),
    operator,
  },
  { title: 'EndedSession' },
);

const { id, environment, version, status } = appointment.properties;
const cause = Type.String({ description: 'The status that the SAS answered, and its own words.' });
const rejected = Type.Object({ id, environment, version, status, cause }, { title: 'RejectedAppointment' });

const practitioner = Type.Object(
  {
    nationalId: Type.String({ description: 'With its prefix: 8 for RPPS, 0 for ADELI.' }),
    rpps: nullable('string'),
    adeli: nullable('string'),
  },
  { title: 'SoughtPractitioner' },
);
const association = Type.Object(
  { nationalId: Type.String({ description: 'The SIRET with its prefix, 3.' }), siret: Type.String() },
  { title: 'SoughtAssociation' },
);
const slotRequest = Type.Object(
  {
    environment: Type.String(),
    from: instant,
    to: instant,
    practitioners: Type.Array(practitioner),
    associations: Type.Array(association),
  },
  {
    title: 'SlotRequest',
    description: "The window bounds each slot's start, inclusively. One of the two lists is empty.",
  },
);

const json = (schema: unknown): object => ({ content: { 'application/json': { schema } } });

function signedPost(operationId: string, summary: string, body: TSchema, responses: object): object {
  const requestBody = { required: true, ...json(body) };
  return { post: { operationId, summary, security: [], parameters: SIGNATURE, requestBody, responses } };
}

function webhook(title: string, summary: string, types: readonly string[], data: TSchema): object {
  const type = Type.String({ enum: types });
  return signedPost(`receive${title}`, summary, Type.Object({ type, timestamp: instant, data }, { title }), {
    '2XX': { description: 'Acknowledged.' },
    default: { description: 'It will be sent again.' },
  });
}

export const callsToTheApp = (slotAnswer: unknown): object => ({
  account: webhook(
    'AccountMessage',
    'To app.webhook.url: an account. Skip it unless its version is above the one you hold, and act on active',
    WEBHOOKS.types.filter((type) => type.startsWith('account.')),
    accountVersion,
  ),
  session: webhook(
    'SessionMessage',
    'To app.webhook.url: a session has ended',
    ['session.ended'],
    endedSession,
  ),
  appointment: webhook(
    'AppointmentMessage',
    'To app.webhook.url, with app.webhook.appointments: the SAS has refused an appointment',
    ['appointment.rejected'],
    rejected,
  ),
  slots: signedPost('answerSlots', 'To app.slots.url: a search by the SAS. It is not retried', slotRequest, {
    200: { description: 'One agenda for each practitioner, or association, and place.', ...json(slotAnswer) },
  }),
});
