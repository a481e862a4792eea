import { DateTime } from 'luxon';
import { type Html, html } from '../../../doors/http/html.js';
import { isAccepted, summarize } from '../../qa/exchange.js';
import { type Reported, STATUSES } from '../appointments.js';
import { madeUpOffers } from '../made-up-slots.js';
import { type Offer, textAt } from '../offers.js';
import { nameOf } from '../roster.js';
import type { Sandbox } from '../sandbox.js';
import { listOf, type Search, SEARCHES, type SearchKind } from '../search.js';

const [SLOTS_SHOWN, APPOINTMENTS_SHOWN] = [12, 10];

/** In the time's own offset, which is the place's. */
function dayAndTime(start: string): [string, string] {
  const time = DateTime.fromISO(start, { setZone: true, locale: 'fr' });
  return time.isValid ? [time.toFormat('ccc d'), time.toFormat('HH:mm')] : ['', start];
}

function slotChip(owner: string, { start, link, cpts }: Offer['slots'][number]): Html {
  const [day, time] = dayAndTime(start);
  const text = html`<span>${day}${cpts && ' · CPTS'}</span> <strong>${time}</strong>`;
  return link
    ? html`<a class="slot" href="${link}">${text}<span class="unseen">, ${owner}</span></a>`
    : html`<span class="slot">${text} <span>lien hors de ce poste</span></span>`;
}

function offerRow({ owner, place, slots }: Offer): Html {
  const communities = new Set(slots.flatMap(({ cpts }) => cpts || []));
  return html`<li>
    <div>
      <strong>${owner}</strong>
      <p class="note">${[place, ...communities].join(' · ')}</p>
    </div>
    <div class="slots">
      ${slots.slice(0, SLOTS_SHOWN).map((slot) => slotChip(owner, slot))}
      ${slots.length > SLOTS_SHOWN && html`<span class="note">et ${slots.length - SLOTS_SHOWN} de plus</span>`}
    </div>
  </li>`;
}

const offerList = (offers: Offer[]): Html =>
  html`<ul class="offers">
    ${offers.map(offerRow)}
  </ul>`;

function results({ entry, offers }: Search): Html {
  if (!isAccepted(entry)) {
    return html`<p class="notice bad" role="alert">
      La recherche a échoué.<br /><span lang="en">${summarize(entry)}</span>
    </p>`;
  }
  return offers.length > 0
    ? offerList(offers)
    : html`<p class="notice">Aucun créneau libre d’ici trois jours pour ces identifiants.</p>`;
}

export function slotsCard({ stage, agendaUrl, directory }: Sandbox, kind: SearchKind, found?: Search): Html {
  const heading = html`<h2><span class="step">3</span> Créneaux</h2>`;
  if (!found) {
    return html`<section class="card">
      ${heading} ${offerList(madeUpOffers(agendaUrl, stage.environment, Date.now()))}
      <p class="note">
        Ces créneaux sont inventés : l’application n’a pas de route de créneaux (<code>app.slots</code>).
      </p>
    </section>`;
  }
  const tabs = Object.entries(SEARCHES).map(
    ([name, label]) => html`<a href="/?search=${name}" aria-current="${String(name === kind)}">${label}</a>`,
  );
  return html`<section class="card">
    <div class="spread">
      ${heading}
      <nav aria-label="Type de recherche">${tabs}</nav>
    </div>
    <form method="post" action="/?search=${kind}" class="inline">
      <label class="note" for="ids">${kind === 'sos' ? 'SIRET' : 'RPPS'}</label>
      <input id="ids" name="ids" value="${directory[listOf(kind)].join(', ')}" autocomplete="off" required />
      <button class="secondary small">Rechercher</button>
    </form>
    ${results(found)}
  </section>`;
}

function appointmentRow({ roster }: Sandbox, { resource, version }: Reported): Html {
  const status = textAt(resource, 'status');
  const operator = textAt(resource, 'extension.valueReference.identifier.value');
  const regulator = roster.members.find(({ nationalId, technicalId }) =>
    [nationalId, technicalId].includes(operator),
  );
  const practitioner = textAt(resource, 'participant.actor.identifier.value');
  return html`<li>
    <div>
      <strong>${dayAndTime(textAt(resource, 'start')).join(' à ')}</strong>
      <span class="badge ${['cancelled', 'noshow'].includes(status) ? 'bad' : 'good'}"
        >${STATUSES.get(status)}</span
      >
      <p class="note">
        ${practitioner ? `Praticien ${practitioner}` : 'SOS Médecins'} · pris par
        ${regulator ? nameOf(regulator) : operator}
      </p>
    </div>
    <span class="note">version ${version}</span>
  </li>`;
}

function appointmentList(sandbox: Sandbox): Html {
  const { book } = sandbox;
  if (!book)
    return html`<p class="note">
      La passerelle n’en transmet pas : il lui manque la clé <code>appointments</code>.
    </p>`;
  if (book.reported.length === 0) {
    return html`<p class="note">
      Cliquez sur un créneau et réservez-le chez l’éditeur : le rendez-vous arrivera ici.
    </p>`;
  }
  return html`<ul>
    ${book.reported.slice(0, APPOINTMENTS_SHOWN).map((it) => appointmentRow(sandbox, it))}
  </ul>`;
}

export function appointmentsCard(sandbox: Sandbox): Html {
  return html`<section class="card" id="appointments">
    <div class="spread">
      <h2><span class="step">4</span> Rendez-vous reçus</h2>
      <p class="actions"><a href="${sandbox.stage.appUrl}">Ouvrir l’agenda</a> <a href="/">Actualiser</a></p>
    </div>
    ${appointmentList(sandbox)}
  </section>`;
}
