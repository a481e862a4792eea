import { type Account, stateOf } from '../../../domain/accounts/account.js';
import { eventsAbout, inquire } from '../../../domain/accounts/inquiry.js';
import { accountNamed } from '../../../domain/accounts/lookup.js';
import { searchAccounts } from '../../../domain/accounts/search.js';
import { latestTrail } from '../../../domain/events/trail.js';
import type { Store } from '../../../platform/store/store.js';
import { eventLayout, printInquiry } from '../../print/inquiry.js';
import { type Layout, pagesOf, printList } from '../../print/listing.js';
import { printJson } from '../../print/terminal.js';
import type { Options } from './options.js';

const RECENT_EVENTS = 15;

const layout: Layout<Account> = {
  table: {
    ID: ({ id }) => id,
    ENVIRONMENT: ({ environment }) => environment,
    STATE: stateOf,
    EMAIL: ({ email }) => email,
    NAME: ({ givenName, familyName }) => `${givenName} ${familyName}`,
    IDENTIFIER: ({ nationalId, technicalId }) => nationalId ?? technicalId,
  },
  csv: [
    ...(['id', 'environment', 'active', 'email', 'familyName', 'givenName', 'nationalId'] as const),
    ...(['technicalId', 'version', 'termsVersion', 'termsAcceptedAt', 'createdAt', 'updatedAt'] as const),
    ...(['suspended', 'sasActive'] as const),
  ],
  empty: 'No account matches.',
};

export function list(store: Store, options: Options): Promise<void> {
  const { environment, suspended, search: q } = options;
  const search = { environment, suspended, q, active: options.inactive ? false : options.active };
  const pages = pagesOf<Account, string>((page) => store.read((db) => searchAccounts(db, search, page)));
  return printList(pages, layout, options);
}

export async function show(store: Store, { environment, json }: Options, name: string): Promise<void> {
  const account = await store.read((db) => accountNamed(db, name, environment));
  const accounts = account ? [account] : [];
  const inquiry = await store.read((db) => inquire(db, name, account && accounts));
  const events = await store.read((db) => latestTrail(db, eventsAbout(name, accounts), RECENT_EVENTS));
  if (json) {
    const { formerAccounts, loginRefusal, provisioningRefusal } = inquiry;
    const state = account ? inquiry.accounts[0] : null;
    printJson({ account: state, formerAccounts, loginRefusal, provisioningRefusal, events });
  } else {
    await printList([events], eventLayout);
    printInquiry(name, inquiry);
  }
  if (!account && events.length === 0) process.exitCode = 1;
}
