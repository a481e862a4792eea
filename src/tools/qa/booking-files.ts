// What `validate` reads beside accounts: the app's slots and appointments, and FHIR bundles of slots.
import { Ajv, type ErrorObject } from 'ajv';
import type { AppointmentReport } from '../../client/appointment-types.js';
import { readDetails } from '../../domain/appointments/read-report.js';
import { describeFinding } from '../../domain/slots/findings.js';
import { isSlotAnswer, readAnswer } from '../../domain/slots/read-answer.js';
import { appointmentReport } from '../../doors/api/appointment-schemas.js';
import { appUrlMatcher } from '../../platform/config/origins.js';
import type { AppConfig } from '../../platform/config/schema.js';
import { Fault } from '../../platform/errors.js';
import { type Zone, writeTime, zoneNamed } from '../../platform/text/times.js';
import { counted } from '../../platform/text/words.js';
import { FLOW_NAMES } from './bundle/guide.js';
import { bundleAlone, faultsOf, flowOf, rulesFor } from './bundle/rules.js';

export type BookingKind = 'slots' | 'appointment' | 'bundle';

interface Review {
  /** What was read. */
  text: string;
  faults: string[];
  /** What is allowed, but which ANS's kit refuses or the gateway ignores. */
  warnings: string[];
  notes?: string[];
}

type Json = Record<string, unknown>;

export function bookingKindOf(value: Json): BookingKind | undefined {
  if (value.resourceType === 'Bundle') return flowOf(value) && 'bundle';
  if (isSlotAnswer(value)) return 'slots';
  const isAppointment = 'start' in value ? ['accountId', 'practitioner', 'status'] : [];
  const marked = isAppointment.some((key) => key in value) || ('accountId' in value && 'status' in value);
  return marked && !('resourceType' in value) ? 'appointment' : undefined;
}

const zoneOf = (app?: AppConfig): Zone => zoneNamed(app?.timeZone ?? 'Europe/Paris');

function reviewSlots(json: Json, app?: AppConfig): Review {
  const isAppUrl = app?.baseUrl === undefined ? undefined : appUrlMatcher(app);
  const { agendas, faults, warnings } = readAnswer(json, { zone: zoneOf(app), isAppUrl });
  const slots = agendas.reduce((sum, agenda) => sum + agenda.slots.length, 0);
  return {
    text: `The app's slots: ${counted(slots, 'slot')} to offer, in ${counted(agendas.length, 'agenda')}`,
    faults: faults.map(describeFinding),
    warnings: warnings.map(describeFinding),
    notes: isAppUrl ? [] : ["The links' origins were not checked: no configuration gives app.baseUrl."],
  };
}

// The api listener's own settings, with every fault in place of the first.
const isReport = new Ajv({ allErrors: true, allowUnionTypes: true, coerceTypes: 'array' }).compile(
  appointmentReport,
);

function schemaFault({ instancePath, params, message }: ErrorObject): string {
  const { missingProperty, additionalProperty, allowedValues } = params as Json;
  if (typeof missingProperty === 'string') return `${missingProperty} is required.`;
  if (typeof additionalProperty === 'string') {
    return `${additionalProperty} is not a field of an appointment: no patient data may enter the gateway.`;
  }
  const cause = Array.isArray(allowedValues) ? `must be one of ${allowedValues.join(', ')}` : message;
  return `${instancePath.slice(1)} ${cause}.`;
}

function reviewAppointment(json: Json, app?: AppConfig): Review {
  if (!isReport(json))
    return { text: 'An appointment', faults: isReport.errors?.map(schemaFault) ?? [], warnings: [] };
  const zone = zoneOf(app);
  const { status, practitioner, start, sos } = readDetails(json as unknown as AppointmentReport, zone);
  const parts = [
    status,
    `at ${writeTime(start.getTime(), zone)}`,
    practitioner && `with ${practitioner}`,
    sos && 'SOS Médecins',
  ];
  return { text: `An appointment: ${parts.filter(Boolean).join(', ')}`, faults: [], warnings: [] };
}

function reviewBundle(json: Json): Review {
  const bundle = bundleAlone(json, flowOf(json) ?? 'individual');
  const found = (optional: boolean): string[] => [
    ...new Set(
      rulesFor(bundle.flow)
        .filter(({ level }) => (level !== undefined) === optional)
        .flatMap((rule) =>
          faultsOf(rule, bundle).map((text) =>
            rule.level === 'kit' ? `${text} ANS's kit wants one.` : text,
          ),
        ),
    ),
  ];
  const text = `A bundle for ${FLOW_NAMES[bundle.flow]}: ${counted(bundle.all('Slot').length, 'slot')}`;
  return { text, faults: found(false), warnings: found(true) };
}

/** `app` gives the time zone and the links' origins. It is asked for only if they matter. */
export function reviewBooking(kind: BookingKind, json: Json, app: () => AppConfig | undefined): Review {
  try {
    if (kind === 'bundle') return reviewBundle(json);
    return kind === 'slots' ? reviewSlots(json, app()) : reviewAppointment(json, app());
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    return {
      text: kind === 'slots' ? "The app's slots" : 'An appointment',
      faults: [error.message],
      warnings: [],
    };
  }
}
