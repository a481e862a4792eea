import type { Prisma } from '../../platform/store/dialect.js';

/** What a browser proves about itself, as it is stored. */
export interface Browser {
  hashes: string[];
  cookieHash: string | undefined;
}

/** Every session of this browser, even one whose cookie another tab's login has overwritten. */
export function sessionsOf({ hashes, cookieHash }: Browser): Prisma.SessionWhereInput {
  return { OR: [{ browserHash: { in: hashes } }, { cookieHash: cookieHash ?? '' }] };
}
