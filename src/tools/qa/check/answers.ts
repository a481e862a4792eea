// INT_R02, 2.4: the form of the answers that the scenarios received.
import { type Exchange, idInLocation, isAccepted, resourceOf } from '../exchange.js';
import type { Update } from './scenarios.js';
import { type Check, isRefusal, outcomeFault, type Problem } from './verdict.js';

function locationFault(exchange: Exchange): Problem | undefined {
  if (exchange.answer?.headers.location === undefined)
    return { text: 'There is no Location header.', exchange };
  return idInLocation(exchange)
    ? undefined
    : { text: 'Location does not end with Practitioner/<id>.', exchange };
}

function refusalFault(exchange: Exchange): Problem | undefined {
  const text = exchange.answer && outcomeFault(exchange.answer);
  return text ? { text, exchange } : undefined;
}

function updateFault({ creation, exchange, active }: Update): Problem | undefined {
  if (exchange.answer?.status !== 200) return { text: 'An update must answer 200.', exchange };
  const [made, changed] = [creation, exchange].map(idInLocation);
  if (made && changed && made !== changed) {
    return { text: 'Location names another account than the one that was created.', exchange };
  }
  const ignored = resourceOf(exchange.answer)?.active === !active;
  return ignored ? { text: `The answer says active: ${!active}, against the request.`, exchange } : undefined;
}

/** One example of each fault: the same one is usually in every answer. */
function review<T>(items: T[], faultOf: (item: T) => Problem | undefined, kind: string): Problem[] {
  if (items.length === 0) return [{ text: `There was no ${kind} to look at.`, inconclusive: true }];
  const problems = items.flatMap((item) => faultOf(item) ?? []);
  return problems.filter(({ text }, index) => problems.findIndex((other) => other.text === text) === index);
}

export function answerChecks(exchanges: Exchange[], updates: Update[]): Check[] {
  // From a receiver that accepts nothing, an error is not the refusal of a faulty request.
  const refusals = (): Exchange[] => (exchanges.some(isAccepted) ? exchanges.filter(isRefusal) : []);
  return [
    {
      id: 'location',
      title: 'A success has a Location with the id',
      run: () => review(exchanges.filter(isAccepted), locationFault, 'success'),
    },
    {
      id: 'update',
      title: 'An update answers 200, for the same account',
      run: () => review(updates, updateFault, 'accepted update'),
    },
    {
      id: 'outcome',
      title: 'A refusal is an OperationOutcome',
      run: () => review(refusals(), refusalFault, 'refusal of a faulty request'),
    },
  ];
}
