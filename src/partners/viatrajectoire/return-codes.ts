import { Fault, type FaultCode } from '../../platform/errors.js';

export interface ReturnCode {
  code: number;
  index: number | null;
  message: string;
}

/** 552 warns of duplicates that were merged, and 889 of a new password that could not be mailed. */
const DONE = [999, 552, 889];

/** Any other code is `viatrajectoire-refused`. */
const FAULTS: [FaultCode, number[]][] = [
  ['viatrajectoire-unavailable', [500]],
  ['viatrajectoire-denied', [508, 509]],
  ['viatrajectoire-forbidden', [505, 519, 555]],
  ['viatrajectoire-not-found', [511, 551, 557]],
  ['viatrajectoire-conflict', [520, 528, 530, 531, 533, 534, 553]],
];

/** The first code that is a failure names the fault, which keeps them all. */
export function refusalIn(returnCodes: ReturnCode[]): Fault | undefined {
  const failure = returnCodes.find(({ code }) => !DONE.includes(code));
  if (!failure) return undefined;
  const { code, message } = failure;
  const [fault = 'viatrajectoire-refused'] = FAULTS.find(([, codes]) => codes.includes(code)) ?? [];
  return new Fault(fault, `IAM answered ${code}: ${message}`, {
    members: { serviceCode: code, serviceMessage: message, returnCodes },
  });
}
