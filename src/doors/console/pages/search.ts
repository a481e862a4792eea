import type { Found } from '../../../domain/console/find.js';
import type { Standing } from '../../../domain/console/person.js';
import { html } from '../../http/html.js';
import type { View } from '../view.js';
import { VERDICTS } from '../words/verdicts.js';
import { eventHeadings, eventRows } from './events.js';
import { page } from './layout.js';
import { ago, badge, card, type Cell, english, note, personAnchor, table } from './parts.js';

function peopleTable(view: View, people: Standing[]): Cell {
  const { t } = view;
  const rows = people.map((person) => {
    const { account, verdict } = person;
    const { tone, badge: label } = VERDICTS[verdict.cause];
    return [
      html`<strong>${personAnchor(view, person)}</strong>${note(account?.email)}`,
      html`${badge(tone, t(...label))}
      ${note(verdict.evidence && html`${t('Dernier refus', 'Last refused')} ${ago(view, verdict.evidence.time)}`)}`,
      account
        ? html`${account.nationalId ?? account.technicalId}${note(account.environment)}`
        : note(t('Sans compte', 'No account')),
    ];
  });
  return table([t('Personne', 'Person'), t('État', 'State'), t('Compte', 'Account')], rows);
}

/** `lately` are those refused with no account, for when nothing matches. */
export function searchPage(view: View, query: string, found: Found | undefined, lately: Standing[]): string {
  const { t, link } = view;
  const title = found ? t(`Résultats pour « ${query} »`, `Results for “${query}”`) : t('Recherche', 'Search');
  const { people = [], request = [], next = null } = found ?? {};
  const advice = t(
    'Essayez le début du nom, l’adresse utilisée au SAS, l’identifiant national, ou la référence affichée lors du refus. Une personne que le SAS n’a jamais transmise n’apparaît qu’après une tentative de connexion, sous son adresse.',
    'Try the start of the name, the email used at the SAS, the national id, or the reference shown at the refusal. Someone whom the SAS never sent appears only after trying to log in, under their email.',
  );
  const requestCard = card(
    t('Requête portant cette référence', 'The request with this reference'),
    html`${table(eventHeadings(view), eventRows(view, request.toReversed()))}
    ${people.length === 0 && note(english(request.at(-1)?.note))}`,
  );
  const nextLink =
    next &&
    html`<a href="${link('/search', { q: query, after: next })}">${t('Page suivante', 'Next page')}</a>`;
  return page(
    view,
    { title, query },
    html`<h1>${title}</h1>
      ${people.length > 0 && card(t('Personnes', 'People'), peopleTable(view, people), nextLink)}
      ${request.length > 0 && requestCard}
      ${people.length + request.length === 0 && card(found ? t('Personne ne correspond', 'Nobody matches') : t('Qui appelle ?', 'Who is calling?'), html`<p>${advice}</p>`)}
      ${lately.length > 0 && card(t('Derniers refus de personnes sans compte', 'Lately refused, with no account'), peopleTable(view, lately))}`,
  );
}
