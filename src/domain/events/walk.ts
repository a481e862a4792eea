// Follows the chain a page at a time, while gateways may be adding and deleting events.
import type { ChainKeys } from '../../platform/store/ledger.js';
import { type Read, readPage } from './pages.js';
import { openSeal, type Place, type SealFault, START, UNSEALED } from './seal.js';

export interface Step {
  id: number;
  /** Undefined unless the event is as it was sealed. */
  place?: Place;
  fault?: SealFault | 'gap';
}

/** An erasure between two pages looks like a gap. One statement sees both sides of it at the same moment. */
async function isGap(read: Read, keys: ChainKeys, id: number): Promise<boolean> {
  const [event, before] = await read((db) =>
    db.event.findMany({
      where: { id: { lte: id }, seal: { not: UNSEALED } },
      orderBy: { id: 'desc' },
      take: 2,
    }),
  );
  if (event?.id !== id) return false;
  const [place, earlier] = [openSeal(keys, event), before ? openSeal(keys, before) : { link: START }];
  return typeof place === 'string' || typeof earlier === 'string' || place.previous !== earlier.link;
}

export class Walk {
  /** The link that the next event must follow. Unknown after an event that proves nothing. */
  link?: string;

  constructor(
    private readonly keys: ChainKeys,
    private after?: number,
  ) {
    if (after === undefined) this.link = START;
  }

  /** Goes on to the last event. */
  async *steps(read: Read): AsyncGenerator<Step> {
    for (let more = true; more;) {
      const page = await readPage(read, this.after);
      for (const event of page) {
        const { id } = event;
        const place = 'seal' in event ? openSeal(this.keys, event) : 'changed';
        if (typeof place === 'string') {
          this.link = undefined;
          yield { id, fault: place };
        } else {
          const follows = this.link === undefined || place.previous === this.link;
          this.link = place.link;
          yield { id, place, fault: !follows && (await isGap(read, this.keys, id)) ? 'gap' : undefined };
        }
        this.after = id;
      }
      more = page.length > 0;
    }
  }
}
