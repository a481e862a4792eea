// The home page's cards about the installation.
import { DateTime } from 'luxon';
import { DAY } from '../../../platform/clock.js';
import { subjectOf } from '../../../platform/pki/certificates.js';
import { expiries, type Watched } from '../../../platform/pki/watched.js';
import { type Html, html } from '../../http/html.js';
import type { Checks } from '../checks.js';
import type { Finding } from '../examine.js';
import type { View } from '../view.js';
import type { Tone } from '../words/verdicts.js';
import { csrfField } from './layout.js';
import { ago, badge, card, type Cell, english, list, note, when } from './parts.js';

export type Reports = Awaited<ReturnType<Checks['read']>>;

const NOTICE_DAYS = 30;

export const findingsOf = ({ local, partners }: Reports): Finding[] => [
  ...local.findings,
  ...(partners?.findings ?? []),
];

export function findingsCard(view: View, reports?: Reports): Html {
  const { t, link, holder } = view;
  const title = t('Vérifications', 'Checks');
  if (!reports) return card(title, note(t('Lancez « sas-gateway doctor ».', 'Run “sas-gateway doctor”.')));
  const badges = {
    failure: badge('bad', t('Panne', 'Failure')),
    warning: badge('warn', t('Attention', 'Warning')),
    ok: badge('good', 'OK'),
  };
  const lines = (wanted: Finding['status']): Html[] =>
    findingsOf(reports)
      .filter(({ status }) => status === wanted)
      .map(
        ({ key, text }) =>
          html`<p class="row">${badges[wanted]}<code>${key}</code></p>
            <p>${english(text)}</p>`,
      );
  const [problems, passed] = [[...lines('failure'), ...lines('warning')], lines('ok')];
  const { local, partners } = reports;
  return card(
    title,
    html`${problems.length > 0 ? list(problems) : html`<p class="notice good">${t('Rien à signaler.', 'Nothing to report.')}</p>`}
      <details>
        <summary>${t('Vérifications réussies', 'Checks passed')} (${passed.length})</summary>
        ${list(passed)}
      </details>
      ${note(
        html`${t('Installation vérifiée', 'Installation checked')} ${ago(view, local.time)}.
        ${partners ? html`${t('Partenaires contactés', 'Partners contacted')} ${ago(view, partners.time)}.` : t('Les partenaires n’ont pas été contactés.', 'Partners have not been contacted.')}`,
      )}`,
    !holder?.readOnly &&
      html`<form method="post" action="${link('/checks')}">
        ${csrfField(view)}<button class="quiet small">
          ${t('Vérifier, partenaires compris', 'Check now, partners included')}
        </button>
      </form>`,
  );
}

interface Expiry {
  name: string;
  subject: string;
  /** 0 for a CRL that was never fetched. */
  until: number;
  /** How long before its end it deserves a warning. A CRL is renewed by itself, and often lasts under a week. */
  notice: number;
}

function expiriesOf(watched: Watched): Expiry[] {
  return [
    ...expiries(watched).map((expiry) => ({ ...expiry, notice: NOTICE_DAYS * DAY })),
    ...(watched.trust?.sources ?? []).flatMap(({ location, crls }) =>
      crls.length === 0
        ? { name: 'CRL', subject: location, until: 0, notice: 0 }
        : crls.map(({ issuer, nextUpdate: until = Infinity }) => ({
            name: 'CRL',
            subject: subjectOf(issuer),
            until,
            notice: 0,
          })),
    ),
  ].sort((a, b) => a.until - b.until);
}

/** What this process has loaded, soonest first. */
export function expiriesCard(view: View, watched: Watched): Html {
  const { t, now } = view;
  const items = expiriesOf(watched).map(({ name, subject, until, notice }): Cell => {
    const tone: Tone = until < now ? 'bad' : until < now + notice ? 'warn' : 'good';
    const dated = until > 0 && Number.isFinite(until);
    const undated = until === 0 ? t('Jamais reçue', 'Never fetched') : t('Sans échéance', 'No end date');
    const end = dated
      ? html`${until < now ? t('A expiré', 'Expired') : t('Expire', 'Expires')} ${ago(view, until)}`
      : undated;
    return html`<p class="spread"><code>${name}</code><span class="badge ${tone}">${end}</span></p>
      ${note(html`${/CN=([^,]+)/.exec(subject)?.[1] ?? subject}${dated && html` · ${when(view, until, DateTime.DATE_MED)}`}`)}`;
  });
  return card(t('Certificats et CRL', 'Certificates and CRLs'), list(items, t('Aucun.', 'None.')));
}
