import type { Provider } from 'oidc-provider';
import type { Sought } from '../qa/check/queries.js';
import { connectGetter, type Getter } from '../qa/getter.js';
import { connectReceiver, type Receiver } from '../qa/receiver.js';
import { AppointmentBook } from './appointments.js';
import { Journal } from './journal.js';
import { sasProvider } from './providers.js';
import { Roster } from './roster.js';
import { type Directory, EXAMPLE_DIRECTORY } from './search.js';
import type { Stage } from './stage.js';

/** What the example app would have sent by email. */
export interface Mail {
  to: string;
  subject: string;
  link: string;
}

/** What the sandbox's routes and pages are built from. */
export interface Sandbox {
  stage: Stage;
  journal: Journal;
  /** To the gateway's fhir listener: accounts, then searches. */
  receiver: Receiver;
  searcher: Getter;
  roster: Roster;
  directory: Directory;
  /** The page that made-up slots open, when the gateway answers no search. */
  agendaUrl: string;
  book?: AppointmentBook;
  sas: Provider;
  /** In the demo alone. */
  psc?: Provider;
  /** In the demo alone. Each call makes a link that opens the gateway's console. */
  consoleLink?: () => Promise<string>;
  /** Newest first. Absent when slots lead to an editor's own app. */
  mails?: Mail[];
}

/** What `sought` leaves out is the example's. */
export async function createSandbox(stage: Stage, sought: Sought): Promise<Sandbox> {
  const { qa, fhirUrl, appointments } = stage;
  const journal = new Journal();
  const connection = { url: fhirUrl, ca: qa.ca, identity: qa };
  const receiver = await connectReceiver(connection);
  // The SAS waits 7 seconds.
  const searcher = await connectGetter({ ...connection, timeoutSeconds: 7 });
  const roster = new Roster(receiver, stage, journal);
  return {
    ...{ stage, journal, receiver, searcher, roster },
    directory: {
      practitioners: sought.practitioner ?? EXAMPLE_DIRECTORY.practitioners,
      associations: sought.association ?? EXAMPLE_DIRECTORY.associations,
    },
    agendaUrl: stage.appUrl,
    book: appointments && new AppointmentBook(appointments, journal),
    sas: sasProvider(stage, roster),
  };
}
