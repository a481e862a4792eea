import { type Html, html } from '../../../doors/http/html.js';
import { type Member, nameOf } from '../roster.js';
import type { Mail, Sandbox } from '../sandbox.js';
import type { Search, SearchKind } from '../search.js';
import { appointmentsCard, slotsCard } from './booking.js';
import { type Desk, exchangeDetails, METHODS, page, sasLoginFields, toneOf } from './parts.js';

function memberRow(member: Member): Html {
  const { id, email, nationalId, active } = member;
  const [verb, label] = active ? ['withdraw', 'Retirer'] : ['restore', 'Rétablir'];
  return html`<li>
    <div>
      <strong>${nameOf(member)}</strong>
      <span class="badge ${active ? 'good' : 'bad'}">${active ? 'Actif' : 'Retiré'}</span>
      <p class="note">
        ${email}<br />${nationalId ? `Identifiant national ${nationalId}` : 'Identifiant technique seul'}
      </p>
    </div>
    <form method="post" action="/regulators/${id}/${verb}" class="actions">
      <a href="/regulators/${id}" aria-label="Modifier ${nameOf(member)}">Modifier</a>
      <button class="secondary small" aria-label="${label} ${nameOf(member)}">${label}</button>
    </form>
  </li>`;
}

function deskForm(members: Member[], desk: Desk | undefined): Html {
  if (!desk) return html`<form method="post" action="/login" class="stack">${sasLoginFields(members)}</form>`;
  return html`<form method="post" action="/logout" class="notice spread">
    <p>
      <strong>${nameOf(desk.regulator)}</strong> est au poste<br /><span class="note"
        >Connexion&nbsp;: ${METHODS[desk.method]}</span
      >
    </p>
    <button class="secondary small">Quitter le poste</button>
  </form>`;
}

function mailbox(mails: Mail[]): Html {
  const rows = mails.map(
    ({ to, subject, link }) =>
      html`<li><a href="${link}">${subject}</a> <span class="note">${to}</span></li>`,
  );
  return html`<h3>Courriels envoyés par l’éditeur</h3>
    ${
      rows.length > 0
        ? html`<ul>
            ${rows}
          </ul>`
        : html`<p class="note">Aucun : la création d’un compte n’en déclenche pas.</p>`
    }`;
}

export function homePage(sandbox: Sandbox, desk: Desk | undefined, kind: SearchKind, found?: Search): string {
  const { stage, roster, journal, mails } = sandbox;
  const [latest] = journal.entries;
  const push = latest?.caller === 'sas' && latest;
  const entries = [...(found ? [found.entry] : []), ...journal.entries];
  return page(
    'Plateforme SAS simulée',
    html`<div class="columns">
        <div class="stack">
          <section class="card">
            <div class="spread">
              <h2><span class="step">1</span> Régulateurs</h2>
              <a class="button small" href="/regulators">Créer un régulateur</a>
            </div>
            ${
              roster.members.length > 0
                ? html`<ul class="regulators">
                    ${roster.members.map(memberRow)}
                  </ul>`
                : html`<p class="note">Aucun. Créez-en un : le SAS le transmettra à l’éditeur.</p>`
            }
            ${push && html`<p class="notice ${toneOf(push)}">${push.title}&nbsp;: <a href="#exchanges">${push.answer ? `réponse ${push.answer.status}` : 'pas de réponse'}</a></p>`}
          </section>
          <section class="card">
            <h2><span class="step">2</span> Poste de régulation</h2>
            ${deskForm(roster.people(), desk)}
            <p class="note">
              Un clic sur un créneau ouvre l’application de l’éditeur et y connecte la personne qui est au
              poste, sans nouvelle saisie.
            </p>
            ${stage.login.idpConnect === 'psc' && html`<p class="note">L’éditeur refuse les connexions par mot de passe.</p>`}
          </section>
        </div>
        <div class="stack">${slotsCard(sandbox, kind, found)} ${appointmentsCard(sandbox)}</div>
      </div>
      <section class="card" id="exchanges">
        <h2>Échanges FHIR en TLS mutuel</h2>
        ${entries.length > 0 ? html`<div>${entries.map((entry) => exchangeDetails(entry, entry === (latest ?? found?.entry)))}</div>` : html`<p class="note">Créez, modifiez ou retirez un régulateur : la requête et sa réponse s’afficheront ici.</p>`}
      </section>
      <section class="card">
        <h2>Chez l’éditeur, sans passer par le SAS</h2>
        <p>
          Sa <a href="${stage.loginUrl}">page de connexion</a> ouvre le même compte, sans l’habilitation de
          régulateur.
        </p>
        ${sandbox.consoleLink && html`<p>Sa <a href="/console">console d’assistance</a> dit qui peut se connecter, et sinon pourquoi.</p>`}
        ${mails && mailbox(mails)}
      </section>`,
    'wide',
  );
}
