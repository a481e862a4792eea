import type { CheckResult } from './verdict.js';

export const GROUPS = {
  accounts: { title: 'Accounts (INT_R02)', needs: 'drop --no-accounts' },
  certificates: { title: 'TLS and certificates', needs: 'give --bad-cert and --bad-key' },
  'search-certificates': { title: 'Certificates on a search', needs: 'give --practitioner or --association' },
  individual: { title: "Practitioners' slots (INT_R01)", needs: 'give --practitioner' },
  cpts: { title: 'CPTS slots (INT_R04)', needs: 'give --practitioner, without --no-cpts' },
  sos: { title: 'SOS Médecins slots', needs: 'give --association' },
  login: { title: "A slot's link (INT_SSO)", needs: 'give --practitioner or --association' },
};

export type Group = keyof typeof GROUPS;

export interface Gap {
  group: Group;
  title: string;
  /** Some of its checks did run. */
  partly: boolean;
  reason: string;
}

/** The groups that a run left out, in whole or in part. */
export function gapsIn(results: CheckResult[]): Gap[] {
  return (Object.keys(GROUPS) as Group[]).flatMap((group) => {
    const own = results.filter((result) => result.group === group);
    const skipped = own.filter(({ outcome }) => outcome === 'skipped');
    if (own.length > 0 && skipped.length === 0) return [];
    const { title, needs } = GROUPS[group];
    const reason = [...new Set(skipped.flatMap((result) => result.reason ?? []))].join('; ') || needs;
    return { group, title, partly: skipped.length < own.length, reason };
  });
}
