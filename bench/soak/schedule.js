// Which faults strike, in what order and for how long. The seed alone decides.
import { createHash } from 'node:crypto';

/** Gives whole numbers below a bound. Each `stream` has its own, so that none depends on another's pace. */
export function dice(seed, stream) {
  let count = 0;
  return (bound) =>
    createHash('sha256').update(`${seed} ${stream} ${count++}`).digest().readUInt32BE() % bound;
}

/** `ms` is the usual length at most. One in twenty lasts `longMs`, which outlasts the gateway's time-outs. */
const KINDS = [
  { name: 'replica killed', on: 'replica', act: 'kill', cards: 4, ms: 200 },
  { name: 'replica cut off from PostgreSQL', on: 'link', act: 'silence', cards: 1, ms: 2400, longMs: 8000 },
  { name: 'PostgreSQL crashed', on: 'postgres', act: 'crash', cards: 1, ms: 100 },
  { name: 'PostgreSQL restarted', on: 'postgres', act: 'restart', cards: 1, ms: 100 },
  { name: 'PostgreSQL frozen', on: 'postgres', act: 'freeze', cards: 2, ms: 600, longMs: 8000 },
  { name: 'app down', on: 'app', act: 'goDown', cards: 2, ms: 700, longMs: 4000 },
  { name: 'app cutting connections', on: 'app', act: 'cut', cards: 3, ms: 700 },
  { name: 'SAS down', on: 'sas', act: 'goDown', cards: 2, ms: 700, longMs: 4000 },
  { name: 'SAS cutting connections', on: 'sas', act: 'cut', cards: 4, ms: 700 },
];

/** Faults are dealt from a deck of twenty, so that every twenty hold every kind. */
export function schedule(seed, count) {
  const roll = dice(seed, 'faults');
  const deck = [];
  return Array.from({ length: count }, () => {
    if (deck.length === 0) deck.push(...KINDS.flatMap((kind) => Array(kind.cards).fill(kind)));
    const [{ name, on, act, ms, longMs }] = deck.splice(roll(deck.length), 1);
    return {
      name,
      target: on === 'replica' || on === 'link' ? `${on} ${1 + roll(2)}` : on,
      act,
      ms: longMs && roll(20) === 0 ? longMs : ms / 2 + roll(ms / 2),
      afterMs: roll(250),
      overlaps: roll(3) === 0,
    };
  });
}
