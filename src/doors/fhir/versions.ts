// An account's version, in HTTP's headers.
import type { FastifyReply } from 'fastify';
import type { Account } from '../../domain/accounts/account.js';

export const etagOf = (account: Account): string => `W/"${account.version}"`;

/** What If-Match or If-None-Match names. A tag that is no version matches none. */
export function readVersions(header: string | undefined): number[] | 'any' | undefined {
  if (header === '*') return 'any';
  return header?.split(',').map((tag) => Number(/^\s*(?:W\/)?"?(\d+)"?\s*$/.exec(tag)?.[1]));
}

export function withVersion(reply: FastifyReply, account: Account): FastifyReply {
  return reply
    .header('etag', etagOf(account))
    .header('last-modified', new Date(account.updatedAt).toUTCString());
}
