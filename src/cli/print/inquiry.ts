// How events and a person's situation read on a terminal.
import { isActiveAtSas } from '../../domain/accounts/account.js';
import type { AccountState, Inquiry } from '../../domain/accounts/inquiry.js';
import type { TrailEvent } from '../../domain/events/trail.js';
import type { Layout } from './listing.js';
import { printLine } from './terminal.js';

const text = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));

/** Fields that another column has, or that tell little at a glance. JSON and CSV keep them. */
const LEFT_OUT = /^(id|accountId|sessionId|person|email|createdAt|updatedAt|terms.*)$/;

function detailOf({ data }: TrailEvent): string {
  const { code, reason, ...rest } = data;
  const fields = Object.entries(code === undefined ? data : rest)
    .filter(([key, value]) => value !== null && !LEFT_OUT.test(key))
    .filter(([key, value]) => key !== 'suspended' || value)
    .map(([key, value]) => `${key}=${text(value)}`);
  return [...(code === undefined ? [] : [`${text(code)}: ${text(reason)}`]), ...fields].join(' ');
}

export const eventLayout: Layout<TrailEvent> = {
  table: {
    ID: ({ id }) => id,
    TIME: ({ time }) => time.replace(/\.\d+Z$/, 'Z'),
    TYPE: ({ type }) => type,
    REFERENCE: ({ reference }) => reference,
    WHO: ({ person, accountId }) => person ?? accountId,
    DETAIL: detailOf,
  },
  csv: ['id', 'time', 'type', 'accountId', 'person', 'reference', 'note', 'data'],
  empty: 'No event matches.',
};

function printBlock(title: string, fields: Record<string, string | number | null>): void {
  printLine();
  printLine(title);
  for (const [label, value] of Object.entries(fields)) printLine(`  ${label.padEnd(14)}${value ?? '-'}`);
}

function stateOf(account: AccountState): string {
  const { active, suspended, suspension } = account;
  if (!suspended) return active ? 'active' : 'withdrawn by the SAS';
  const by = `suspended by ${suspension?.operator ?? 'the editor'}${suspension ? ` since ${suspension.time}` : ''}`;
  return `${by}; ${isActiveAtSas(account) ? 'active at' : 'withdrawn by'} the SAS`;
}

function printAccount(account: AccountState): void {
  const { termsVersion, termsAcceptedAt } = account;
  printBlock(`Account ${account.id}`, {
    State: stateOf(account),
    Environment: account.environment,
    Name: `${account.givenName} ${account.familyName}`,
    Email: account.email,
    'National id': account.nationalId,
    'Technical id': account.technicalId,
    Version: `${account.version}, of ${account.updatedAt}`,
    Terms: termsVersion && `${termsVersion}, accepted ${termsAcceptedAt}`,
    'Pinned in': account.pinnedIn.join(', ') || null,
    Sessions: account.sessions,
  });
}

export function printRefusal(title: string, { time, reference, data, note }: TrailEvent): void {
  printBlock(`${title}: ${text(data.code)}`, {
    When: time,
    Reference: reference,
    Cause: text(data.reason),
    'Support note': note,
  });
}

/** It comes after the events, so that the answer is what stays on the screen. */
export function printInquiry(name: string, inquiry: Inquiry): void {
  const { accounts, formerAccounts, loginRefusal, provisioningRefusal } = inquiry;
  accounts.forEach(printAccount);
  if (accounts.length === 0) {
    printLine();
    printLine(`No account has the id, email or identifier ${name}.`);
  }
  for (const { id, environment, email } of formerAccounts) {
    printLine(`It was the email of the account ${id} (${environment}), which now has ${email}.`);
  }
  if (provisioningRefusal) printRefusal("The SAS's last change was refused", provisioningRefusal);
  else if (accounts.length + formerAccounts.length === 0) {
    printLine('A request can be refused before its email is read. To see those:');
    printLine('  sas-gateway events --type certificate.refused,provisioning.refused --last 20');
  }
  if (loginRefusal) printRefusal('The last login was refused', loginRefusal);
}
