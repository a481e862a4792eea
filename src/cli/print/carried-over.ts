import type { CarriedOver } from '../../domain/restore/carry-over.js';
import { counted } from '../../platform/text/words.js';
import { printLine } from './terminal.js';

function printAccounts(title: string, accounts: { id: string; environment: string; email: string }[]): void {
  if (accounts.length > 0) printLine(title);
  for (const { id, environment, email } of accounts) printLine(`  ${id}  ${environment}  ${email}`);
}

/** `lastTime` is that of the last event that could be read. */
export function printCarriedOver(carried: CarriedOver, lastTime?: string): void {
  const { withdrawn, erased, updated, lost, atRisk, namelessErasures } = carried;
  printLine(
    `Carried over ${counted(withdrawn.length, 'withdrawal')}, ${counted(erased.length, 'erasure')} and ` +
      `${counted(updated.length, 'other change')}. Users log in again.`,
  );
  printAccounts('These accounts stay withdrawn:', withdrawn);
  printAccounts('These accounts stay suspended:', carried.suspended);
  printAccounts(
    'These were created or reactivated after the backup, and cannot log in. Ask ANS to send them again:',
    lost,
  );
  const { appointments } = carried;
  if (appointments.carried > 0)
    printLine(`Carried over ${counted(appointments.carried, 'appointment')}, to send again.`);
  if (appointments.lost.length > 0)
    printLine('These appointments could not be carried over. Have your app report them again:');
  for (const id of appointments.lost) printLine(`  ${id}`);
  if (carried.keysWithdrawn) printLine('The signing keys withdrawn after the backup stay withdrawn.');
  if (namelessErasures > 0)
    printLine(`Repeat ${counted(namelessErasures, 'erasure')} of people who had no account.`);
  if (!carried.whole) {
    printLine(
      `Whatever happened after ${lastTime ?? 'the backup'} is unknown, withdrawals included. Ask ANS to send it again.`,
    );
  }
  printAccounts(
    'These accounts are at risk: they are active, and may have been withdrawn since the backup. Compare them with ' +
      'your app\'s users, or run "restore --since" with the output of "events --json":',
    atRisk,
  );
}
