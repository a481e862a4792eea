import type { Day } from '../../../domain/console/activity.js';
import { type Html, html } from '../../http/html.js';
import type { View } from '../view.js';
import { card, figure } from './parts.js';

/** In pixels. Widths are percentages, so that the text keeps its size on a phone. */
const [TOP, PLOT, HEIGHT] = [20, 160, 204];

/** The round figure at the top of the scale, whose half is a whole number too. */
function ceilingOf(highest: number): number {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(highest, 1)));
  return ([2, 4, 6, 8, 10].find((step) => step * magnitude >= highest) ?? 10) * magnitude;
}

export function chartCard(view: View, days: Day[]): Html {
  const { t, local } = view;
  const names = { logins: t('Connexions', 'Logins'), refusals: t('Refus', 'Refusals') };
  const ceiling = ceilingOf(Math.max(...days.map(({ logins, refusals }) => logins + refusals)));
  // One refusal among thousands of logins must still show.
  const heightOf = (count: number): number =>
    count === 0 ? 0 : Math.max(2, Math.round((count / ceiling) * PLOT));
  const dayOf = (start: number): string =>
    local(start).toLocaleString({ weekday: 'short', day: 'numeric', month: 'short' });

  const scale = [0, 0.5, 1].map((share) => {
    const y = TOP + PLOT * (1 - share);
    return html`<line x1="0" x2="100%" y1="${y}" y2="${y}" /><text x="0" y="${y - 5}"
        >${figure(view, ceiling * share)}</text
      >`;
  });
  const step = 92 / days.length;
  const bars = days.map(({ start, logins, refusals }, index) => {
    const at = (share: number): string => `${(8 + step * (index + share)).toFixed(2)}%`;
    const bar = (name: string, height: number, below: number): Html =>
      html`<rect
        class="${name}"
        x="${at(0.18)}"
        width="${(step * 0.64).toFixed(2)}%"
        y="${TOP + PLOT - below - height}"
        height="${height}"
        rx="2"
      />`;
    return html`<g>
      <title>${dayOf(start)} · ${names.logins} ${logins} · ${names.refusals} ${refusals}</title>
      ${bar('logins', heightOf(logins), 0)} ${bar('refusals', heightOf(refusals), heightOf(logins) + 1)}
      <text
        class="${(days.length - 1 - index) % 3 !== 0 && 'minor'}"
        x="${at(0.5)}"
        y="${HEIGHT - 5}"
        text-anchor="middle"
        >${local(start).toFormat('dd/MM')}</text
      >
    </g>`;
  });

  const total = (name: keyof typeof names): string =>
    figure(
      view,
      days.reduce((sum, day) => sum + day[name], 0),
    );
  const key = (name: keyof typeof names): Html =>
    html`<span
      ><svg width="10" height="10" aria-hidden="true">
        <rect class="${name}" width="10" height="10" rx="2" />
      </svg>
      ${names[name]} <strong>${total(name)}</strong></span
    >`;
  const rows = days.map(
    ({ start, logins, refusals }) =>
      html`<tr>
        <td>${dayOf(start)}</td>
        <td>${figure(view, logins)}</td>
        <td>${figure(view, refusals)}</td>
      </tr>`,
  );
  const title = t(
    `Connexions et refus sur ${days.length} jours`,
    `Logins and refusals over ${days.length} days`,
  );
  return card(
    title,
    html`<svg class="chart" height="${HEIGHT}" role="img" aria-label="${title}">${scale}${bars}</svg>
      <details>
        <summary>${t('Voir les chiffres', 'Show the figures')}</summary>
        <table>
          <thead>
            <tr>
              ${[t('Jour', 'Day'), names.logins, names.refusals].map((name) => html`<th scope="col">${name}</th>`)}
            </tr>
          </thead>
          <tbody>
            ${rows.toReversed()}
          </tbody>
        </table>
      </details>`,
    html`<p class="row note">${key('logins')}${key('refusals')}</p>`,
  );
}
