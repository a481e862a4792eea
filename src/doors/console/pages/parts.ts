import { DateTime } from 'luxon';
import type { Person } from '../../../domain/console/person.js';
import { MINUTE } from '../../../platform/clock.js';
import type { AccountRow } from '../../../platform/store/dialect.js';
import { type Html, html } from '../../http/html.js';
import type { View } from '../view.js';
import { ACTION_WORDS, type ActionName } from '../words/actions.js';
import type { Tone } from '../words/verdicts.js';

export type Cell = Html | string | number | false | null | undefined;
type Instant = number | string | Date;

export const nameOf = ({ name, account }: Person): string =>
  account ? `${account.givenName} ${account.familyName}` : name;

export const personLink = ({ link }: View, { name, account }: Person): string =>
  account ? link(`/accounts/${account.id}`) : link('/person', { name });

export const personAnchor = (view: View, person: Person): Html =>
  html`<a href="${personLink(view, person)}"><bdi>${nameOf(person)}</bdi></a>`;

/** Whom a row is about, among the accounts read with it. */
export function who(
  view: View,
  accounts: AccountRow[],
  accountId: string | null,
  name?: string | null,
): Cell {
  const account = accounts.find(({ id }) => id === accountId);
  return (account ?? name) && personAnchor(view, { account, name: name ?? '' });
}

export const badge = (tone: Tone, text: string): Html => html`<span class="badge ${tone}">${text}</span>`;

export const note = (text: Cell): Cell => text && html`<p class="note">${text}</p>`;

/** What the gateway wrote itself: `doctor`'s findings, and the causes in events. */
export const english = (text: unknown): Cell =>
  typeof text === 'string' && html`<span lang="en">${text}</span>`;

export const figure = ({ language }: View, value: number): string => value.toLocaleString(language);

export function when({ local }: View, instant: Instant, format = DateTime.DATETIME_MED): Html {
  const time = local(instant);
  return html`<time datetime="${time.toISO()}">${time.toLocaleString(format)}</time>`;
}

export function ago({ local, now, t }: View, instant: Instant): Html {
  const time = local(instant);
  const text =
    Math.abs(time.toMillis() - now) < MINUTE
      ? t('à l’instant', 'just now')
      : time.toRelative({ base: local(now), rounding: 'round' });
  return html`<time datetime="${time.toISO()}" title="${time.toLocaleString(DateTime.DATETIME_MED)}"
    >${text}</time
  >`;
}

export function card(title: string, content: Cell, aside?: Cell): Html {
  return html`<section class="card">
    <div class="spread">
      <h2>${title}</h2>
      ${aside}
    </div>
    ${content}
  </section>`;
}

/** On a phone, each row becomes a block. */
export function table(headings: string[], rows: Cell[][], empty = ''): Cell {
  if (rows.length === 0) return note(empty);
  // Unformatted, so that a cell with nothing in it matches :empty.
  // prettier-ignore
  const cells = (row: Cell[]): Html[] => row.map((cell) => html`<td>${cell}</td>`);
  return html`<table class="stacked">
    <thead>
      <tr>
        ${headings.map((heading) => html`<th scope="col">${heading}</th>`)}
      </tr>
    </thead>
    <tbody>
      ${rows.map(
        (row) =>
          html`<tr>
            ${cells(row)}
          </tr>`,
      )}
    </tbody>
  </table>`;
}

export function list(items: Cell[], empty = ''): Cell {
  if (items.length === 0) return note(empty);
  return html`<ul class="list">
    ${items.map((item) => html`<li>${item}</li>`)}
  </ul>`;
}

/** Terms with no value are left out. */
export function facts(pairs: [term: string, value: Cell][]): Html {
  const given = pairs.filter(([, value]) => value);
  return html`<dl>
    ${given.map(
      ([term, value]) =>
        html`<div>
          <dt>${term}</dt>
          <dd>${value}</dd>
        </div>`,
    )}
  </dl>`;
}

/** The way to an action's confirmation. A read-only session sees none. */
export function actionLink(
  { t, link, holder }: View,
  name: ActionName,
  target?: string | number,
  look = 'quiet',
): Cell {
  const { label, grave } = ACTION_WORDS[name];
  const href = link(`/actions/${name}`, { target });
  return (
    !holder?.readOnly && html`<a class="button ${look} ${grave && 'grave'}" href="${href}">${t(...label)}</a>`
  );
}
