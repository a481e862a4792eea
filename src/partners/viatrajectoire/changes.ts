import { storedName } from '../../domain/accounts/lookup.js';
import { type Occasion, recordEvents } from '../../domain/events/events.js';
import { Fault } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';
import type { Iam } from './iam.js';
import type { Operation } from './operations.js';
import type { IamResult } from './read-answer.js';
import type { ReturnCode } from './return-codes.js';

/** Failures that come before a request is sent. */
const NEVER_SENT = /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|CONNECT_TIMEOUT|CERT|UNABLE_TO_|ERR_SSL_/;

interface Change {
  Utilisateur?: { IdNational?: string; ListeIdNational?: string[] };
  Habilitation?: Change;
}

/** What a failed change may still have done. Nothing, when it was plainly refused. */
function outcomeOf(fault: Fault, codes: ReturnCode[]): 'partial' | 'unknown' | undefined {
  // A code with an index is about one right of a list, and says nothing against the others.
  if (codes.length > 1 || codes.some(({ index }) => index !== null)) return 'partial';
  if (fault.status < 500 || fault.code === 'viatrajectoire-denied') return undefined;
  return NEVER_SENT.test((fault.cause as { code?: string } | undefined)?.code ?? '') ? undefined : 'unknown';
}

/** Calls an operation and, if it changed something or may have, records that. */
export async function perform(
  { store, log }: Services,
  iam: Iam,
  operation: Operation,
  input: Change,
  at: Occasion,
): Promise<IamResult> {
  if (operation.service === 'Recherche') return iam.call(operation, input);

  async function record(outcome: string, returnCodes: ReturnCode[]): Promise<void> {
    const { IdNational, ListeIdNational } = (input.Habilitation ?? input).Utilisateur ?? {};
    const request: unknown = JSON.parse(
      JSON.stringify(input, (key, value: unknown) => (key === 'MotDePasse' ? undefined : value)),
    );
    // Without the messages, which quote the request.
    const codes = returnCodes.map(({ code, index }) => ({ code, index }));
    const data = { operation: operation.name, outcome, request, returnCodes: codes };
    const person = storedName(IdNational ?? ListeIdNational?.[0] ?? '');
    await store
      .write((tx) => recordEvents(tx, at, { type: 'viatrajectoire.changed', person, data }))
      // The change is made: an error would have the app make it again.
      .catch((err: unknown) =>
        log.error({ requestId: at.reference, err }, 'a change in IAM was not recorded'),
      );
  }

  // No change is begun that could not be recorded.
  await store.probe();
  try {
    const result = await iam.call(operation, input);
    await record('done', result.returnCodes);
    return result;
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    const codes = (error.members?.returnCodes ?? []) as ReturnCode[];
    const outcome = outcomeOf(error, codes);
    if (outcome) await record(outcome, codes);
    throw error;
  }
}
