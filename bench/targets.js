// Figures beside what they must reach.
import { median, spread } from './rounds.js';

/** Beyond this share of a core, the load generator may be what limits a rate. */
const GENERATOR_LIMIT = 0.9;
const SOAK_MINUTES = 10;
const FLAT_GROWTH = 1.05;

const verdictOf = (met) => (met ? 'met' : 'MISSED');

/** The gateway's rate over a peer's, round by round. `goal` is `{ atLeast }` or `{ above }`. */
export function ratioTarget(side, peer, { atLeast, above }) {
  const figure = spread(side.rounds.map(({ rate }, round) => rate / peer.rounds[round].rate));
  const met = above === undefined ? figure.median >= atLeast : figure.median > above;
  // A peer that is held back flatters the ratio. A gateway that is held back only lowers it.
  const flattered = median(peer.rounds.map(({ generatorBusy }) => generatorBusy)) > GENERATOR_LIMIT;
  return {
    work: side.name,
    beside: peer.name,
    figure,
    target: above === undefined ? `>= ${atLeast}` : `> ${above}`,
    verdict: met && flattered ? 'not judged: load generator saturated' : verdictOf(met),
  };
}

/** How many times longer one request takes on a side than on a peer, round by round. */
export function costTarget(side, peer, { atMost }) {
  const figure = spread(side.rounds.map(({ rate }, round) => peer.rounds[round].rate / rate));
  return {
    work: `time of a ${side.name}`,
    beside: peer.name,
    figure,
    target: `<= ${atMost}`,
    verdict: verdictOf(figure.median <= atMost),
  };
}

/** The largest of the gateways among these sides, if there is one. */
export function memoryTarget(which, sides, { atMost }) {
  const sizes = sides.flatMap(({ memory }) => memory?.residentMb ?? []);
  if (sizes.length === 0) return [];
  const largest = Math.max(...sizes);
  const work = `resident MB after load, ${which}`;
  return [{ work, figure: spread([largest]), target: `<= ${atMost}`, verdict: verdictOf(largest <= atMost) }];
}

/** The first third is warm-up. Medians see through the saw teeth of garbage collection. */
export function flatTarget(samples, minutes) {
  const third = Math.ceil(samples.length / 3);
  const growth = median(samples.slice(-third)) / median(samples.slice(third, 2 * third));
  return {
    work: `resident memory, last third of a ${minutes}-minute soak`,
    beside: 'its middle third',
    figure: spread([growth]),
    target: `<= ${FLAT_GROWTH}`,
    verdict: minutes < SOAK_MINUTES ? 'not judged: short soak' : verdictOf(growth <= FLAT_GROWTH),
  };
}
