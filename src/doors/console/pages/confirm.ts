import { personOf } from '../../../domain/console/person.js';
import { html } from '../../http/html.js';
import type { Proposal } from '../actions.js';
import type { View } from '../view.js';
import { ACTION_WORDS, type ActionName } from '../words/actions.js';
import { EVENTS, say } from '../words/events.js';
import { csrfField, dialog } from './layout.js';
import { facts, nameOf, note, when } from './parts.js';

export function confirmationPage(view: View, name: ActionName, target: string, proposal: Proposal): string {
  const { t, link, holder } = view;
  const { question, effect, label, grave } = ACTION_WORDS[name];
  const { account, event, appointment, endsAccess, back } = proposal;
  const about = facts([
    [
      t('Personne', 'Person'),
      account &&
        html`<strong><bdi>${nameOf(personOf(account))}</bdi></strong
          >${note(`${account.email} · ${account.environment}`)}`,
    ],
    ['Webhook', event && html`${say(view, EVENTS, event.type)} · #${event.id} · ${when(view, event.time)}`],
    [t('Rendez-vous', 'Appointment'), appointment],
  ]);
  const vow = t(
    'Ce webhook met fin à un accès. J’y ai mis fin moi-même dans l’application.',
    'This webhook ends someone’s access. I have ended it in the app myself.',
  );
  return dialog(
    view,
    t(...question),
    html`${(account ?? event ?? appointment) && html`<div class="aside">${about}</div>`}
      <p>${t(...effect)}</p>
      <form class="stack" method="post" action="${link(`/actions/${name}`)}">
        ${csrfField(view)}<input type="hidden" name="target" value="${target}" />
        ${endsAccess && html`<label class="notice warn"><input type="checkbox" name="vouched" required />${vow}</label>`}
        <div class="row">
          <button class="${grave && 'grave'}">${t(...label)}</button>
          <a class="button quiet" href="${link(back)}">${t('Annuler', 'Cancel')}</a>
        </div>
      </form>
      ${note(html`${t('Cette action sera enregistrée au nom de', 'This will be recorded under the name')} <bdi>${holder?.operator}</bdi>.`)}`,
  );
}
