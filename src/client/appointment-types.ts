export type AppointmentStatus = 'booked' | 'fulfilled' | 'noshow' | 'cancelled' | 'pending';

export type DeliveryState = 'pending' | 'delivered' | 'rejected';

/** What the app tells of an appointment that a regulator booked. It has no place for the patient. */
export interface AppointmentReport {
  /** The regulator's. */
  accountId: string;
  /** An RPPS or ADELI number, with or without its prefix. Only SOS Médecins may leave it out. */
  practitioner?: string | number | null;
  /** `pending` is for SOS Médecins only. */
  status: AppointmentStatus;
  /** With no offset, a time is read in `app.timeZone`. */
  start: string;
  end: string;
  /** When it was booked. */
  created?: string | null;
  sos?: boolean | null;
  /** Among environments that share accounts, the one that it goes to: the identity's `provider`. */
  environment?: string | null;
}

export interface Appointment {
  /** The app's own id. */
  id: string;
  environment: string;
  accountId: string;
  /** With its prefix. */
  practitioner: string | null;
  status: AppointmentStatus;
  sos: boolean;
  start: string;
  end: string;
  created: string | null;
  /** Rises by one with each change. */
  version: number;
  updatedAt: string;
  /** Of the latest version. */
  delivery: { state: DeliveryState; attempts: number; lastError: string | null };
}

export interface AppointmentFilter {
  state?: DeliveryState;
  environment?: string;
  accountId?: string;
}

/** The data of an `appointment.rejected` event. */
export interface RejectedAppointment extends Pick<Appointment, 'id' | 'environment' | 'version' | 'status'> {
  /** The status that the SAS answered, and its own words. */
  cause: string;
}

/** The webhook that `app.webhook.appointments` asks for. Read it with `verifyWebhook<AppointmentMessage>`. */
export interface AppointmentMessage {
  type: 'appointment.rejected';
  timestamp: string;
  data: RejectedAppointment;
}
