import type { Provider } from 'oidc-provider';
import type { Roster } from './roster.js';
import type { Setup } from './setup.js';

/** What the example app would have sent by email. */
export interface Mail {
  to: string;
  subject: string;
  link: string;
}

/** What the sandbox's routes and pages are built from. */
export interface Sandbox {
  setup: Setup;
  roster: Roster;
  sas: Provider;
  psc: Provider;
  /** Newest first. Absent when slots lead to an editor's own app. */
  mails?: Mail[];
}
