import { randomUUID } from 'node:crypto';
import type { Account } from '../../client/types.js';
import type { Identifier, Regulator } from '../../domain/accounts/rules.js';
import { regulatorResource } from '../../doors/fhir/resources.js';
import type { Receiver } from '../qa/receiver.js';
import type { Entry, Journal } from './journal.js';
import type { Stage } from './stage.js';

/** A user of the stand-in SAS. `id` is their `sub` at its provider. */
export type Member = Regulator & { id: string };

/** Someone who can log in to the SAS, and whom it has never sent to the editor. */
export const STRANGER: Member = {
  id: 'stranger',
  givenName: 'Camille',
  familyName: 'Nouvel',
  email: 'camille.nouvel@samu.example',
  nationalId: null,
  technicalId: null,
  active: true,
};

export const nameOf = ({ givenName, familyName }: Regulator): string => `${givenName} ${familyName}`;

/** The SAS names a regulator by the national id once there is one. */
function identifierOf({ nationalId, technicalId }: Regulator): Identifier {
  return nationalId === null
    ? { kind: 'technicalId', value: technicalId ?? randomUUID() }
    : { kind: 'nationalId', value: nationalId };
}

function changeOf(before: Regulator | undefined, after: Regulator): string {
  if (!before) return 'Création';
  if (before.active !== after.active) return after.active ? 'Rétablissement' : 'Retrait';
  return before.nationalId === after.nationalId ? 'Modification' : 'Changement d’identifiant';
}

/**
 * The stand-in SAS's regulators. It writes over mutual TLS alone, and reads them back from the api listener,
 * so that someone sent with curl or `replay` can log in too.
 */
export class Roster {
  members: Member[] = [];

  constructor(
    private readonly receiver: Receiver,
    private readonly stage: Stage,
    private readonly journal: Journal,
  ) {}

  /** Everyone who can log in. The stranger gives way to an account with that email, which has another `sub`. */
  people(): Member[] {
    const sent = this.members.some(({ email }) => email === STRANGER.email);
    return sent ? this.members : [...this.members, STRANGER];
  }

  get(id: string): Member | undefined {
    return this.people().find((member) => member.id === id);
  }

  async refresh(): Promise<void> {
    const { apiUrl, apiToken, environment } = this.stage;
    const headers = { authorization: `Bearer ${apiToken}` };
    const accounts: Account[] = [];
    for (let query: string | null = ''; query !== null;) {
      const answer = await fetch(`${apiUrl}/accounts?environment=${environment}${query}`, {
        headers,
        redirect: 'error',
      });
      if (!answer.ok) throw new Error(`The api listener answered ${answer.status}.`);
      const { items, next } = (await answer.json()) as { items: Account[]; next: string | null };
      accounts.push(...items);
      query = next && `&after=${encodeURIComponent(next)}`;
    }
    this.members = accounts.sort((a, b) => a.createdAt.localeCompare(b.createdAt));
  }

  /** A creation is a POST. A change is a PUT on the identifier that the editor knew until now. */
  async push(regulator: Regulator, before?: Regulator): Promise<Entry> {
    const { kind, value } = identifierOf(regulator);
    const body = regulatorResource({ ...regulator, nationalId: null, technicalId: null, [kind]: value });
    const exchange = await (before
      ? this.receiver.put(body, identifierOf(before))
      : this.receiver.post(body));
    const push: Entry = {
      ...exchange,
      caller: 'sas',
      title: `${changeOf(before, regulator)} · ${nameOf(regulator)}`,
    };
    this.journal.record(push);
    return push;
  }
}
