import { AGENDAS, localNow, pathOf, selectionOf } from './agendas.js';
import { freeSlots, holderOf } from './booking.js';
import { html } from './html.js';
import { METHODS, STATUSES } from './messages.js';
import { page } from './pages.js';

const SLOTS_SHOWN = 3;

const facts = (pairs) =>
  html`<dl>
    ${pairs.map(
      ([name, value]) =>
        html`<dt>${name}</dt>
          <dd>${value}</dd>`,
    )}
  </dl>`;

// A local time is read and written as UTC, so that it stays as it is.
const when = ({ start }, day = { weekday: 'long', day: 'numeric', month: 'long' }) =>
  new Date(`${start}Z`).toLocaleString('fr', { ...day, hour: '2-digit', minute: '2-digit', timeZone: 'UTC' });

const ownerOf = ({ practitioner, association }) =>
  association?.name ?? `Dr ${practitioner.givenName} ${practitioner.familyName}`;

function action(app, agenda, slot, isRegulator) {
  if (holderOf(app, agenda, slot))
    return html`<p class="notice success" role="status">Ce créneau est réservé.</p>`;
  if (slot.end <= localNow()) return html`<p class="notice">Ce créneau est passé.</p>`;
  return isRegulator
    ? html`<form method="post"><button>Réserver pour un patient</button></form>`
    : html`<p class="notice">Seul un régulateur venu de la plateforme SAS peut réserver ce créneau.</p>`;
}

function offers(app, agenda) {
  const slots = freeSlots(app, agenda, localNow(), '9999').slice(0, SLOTS_SHOWN);
  return html`<div>
    <h3>${ownerOf(agenda)} <span>${agenda.place.name}</span></h3>
    <p class="choices">
      ${slots.map((slot) => html`<a href="${pathOf(agenda, slot)}">${when(slot, { weekday: 'short' })}</a>`)}
    </p>
  </div>`;
}

function selection(app, query, isRegulator) {
  const { agenda, slot } = selectionOf(query);
  if (!slot) {
    return html`<p>${query.has('slot') ? 'Ce créneau n’est pas dans l’agenda.' : 'Choisissez un créneau.'}</p>
      ${(agenda ? [agenda] : AGENDAS).map((each) => offers(app, each))}`;
  }
  return html`<p class="when">${when(slot)}</p>
    ${facts([
      ['Avec', ownerOf(agenda)],
      ['Lieu', agenda.place.name],
      ['Adresse', `${agenda.place.line}, ${agenda.place.city}`],
    ])}
    ${action(app, agenda, slot, isRegulator)}`;
}

function appointmentRow({ id, agenda, slot, status }) {
  const button = (value, label) =>
    html`<button class="secondary" name="status" value="${value}">${label}</button>`;
  return html`<li>
    <p>
      <strong>${ownerOf(agenda)}</strong>
      <span class="badge ${status === 'booked' && 'granted'}">${STATUSES[status]}</span><br />${when(slot)}
    </p>
    ${
      status === 'booked' &&
      html`<form method="post" action="/appointments" class="choices">
        <input type="hidden" name="id" value="${id}" />
        ${button('fulfilled', 'Patient venu')} ${button('noshow', 'Patient absent')}
        ${button('cancelled', 'Annuler')}
      </form>`
    }
  </li>`;
}

export function agendaPage(app, { query }, { user, role, method }) {
  const isRegulator = role === 'sas-regulator';
  const badge = isRegulator
    ? html`<span class="badge granted">Régulateur SAS</span>`
    : html`<span class="badge">Sans habilitation SAS</span>`;
  const own = app.appointments.filter(({ accountId }) => isRegulator && accountId === user.id);
  return page(
    'Prise de rendez-vous',
    html`${
        own.length > 0 &&
        html`<section>
          <h2>Vos rendez-vous, dont le SAS suit chaque changement</h2>
          <ul>
            ${own.map(appointmentRow)}
          </ul>
        </section>`
      }
      <div class="columns">
        <section>
          <h2>Créneau</h2>
          ${selection(app, query, isRegulator)}
        </section>
        <section>
          <h2>Votre compte</h2>
          ${facts([
            ['Habilitation', badge],
            ['Connexion', isRegulator ? `Par le SAS (${METHODS[method]})` : METHODS[method]],
            ['Adresse', user.email],
            ['Identifiant national', user.nationalId ?? 'Aucun'],
            ['Compte', html`<code>${user.id}</code>`],
          ])}
        </section>
      </div>`,
    user,
  );
}
