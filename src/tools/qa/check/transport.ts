// INT_R02, 3: mutual TLS 1.2, with the client's certificate checked.
import type { SecureVersion } from 'node:tls';
import type { Connection } from '../connection.js';
import { type Exchange, isAccepted } from '../exchange.js';
import type { Getter } from '../getter.js';
import type { Receiver } from '../receiver.js';
import { offer } from './handshake.js';
import { freshPerson } from './people.js';
import { type Query, SEARCH_ACCEPT, searchUrl } from './queries.js';
import type { Searcher } from './searcher.js';
import type { Sender } from './sender.js';
import { type Check, expectControl, mismatch, outcomeFault, type Problem } from './verdict.js';

function forbiddenFault(exchange: Exchange): Problem[] {
  const { answer } = exchange;
  if (!answer) {
    return [
      { text: "Expected 403, got no answer. ANS's kit counts a cut connection as a failure.", exchange },
    ];
  }
  if (answer.status !== 403) return [mismatch('403', exchange)];
  const text = outcomeFault(answer);
  return text ? [{ text, exchange }] : [];
}

export async function refusesStranger(sender: Sender, stranger: Receiver): Promise<Problem[]> {
  const exchange = await sender.send(freshPerson(), { stranger });
  if (isAccepted(exchange)) return forbiddenFault(exchange);
  const control = expectControl(await sender.send(freshPerson()));
  return control.length > 0 ? control : forbiddenFault(exchange);
}

export async function refusesSearch(searcher: Searcher, stranger: Getter, query: Query): Promise<Problem[]> {
  const exchange = await stranger.get(searchUrl(searcher.base, query), SEARCH_ACCEPT);
  const control = isAccepted(exchange) ? [] : expectControl((await searcher.search(query)).exchange);
  return control.length > 0 ? control : forbiddenFault(exchange);
}

export function tlsChecks(connection: Connection): Check[] {
  async function expect(version: SecureVersion, expected: 'accepted' | 'refused'): Promise<Problem[]> {
    if (!/^https:/i.test(connection.url)) return [{ text: 'The URL is not https.' }];
    const { outcome, detail } = await offer(connection, version);
    if (outcome === expected) return [];
    if (outcome === 'unknown')
      return [{ text: `${version} could not be tried (${detail}).`, inconclusive: true }];
    return [{ text: `A ${version} handshake was ${outcome} (${detail}).` }];
  }

  async function refusesOldVersions(): Promise<Problem[]> {
    const problems = [...(await expect('TLSv1', 'refused')), ...(await expect('TLSv1.1', 'refused'))];
    if (problems.length > 0) return problems;
    for (const version of ['TLSv1.2', 'TLSv1.3'] as const) {
      if ((await offer(connection, version)).outcome === 'accepted') return [];
    }
    return [{ text: 'No version is accepted, so a refusal proves nothing.', inconclusive: true }];
  }

  return [
    { id: 'tls-1.2', title: 'Accept TLS 1.2', run: () => expect('TLSv1.2', 'accepted') },
    { id: 'old-tls', title: 'Refuse TLS 1.0 and 1.1', run: refusesOldVersions },
  ];
}
