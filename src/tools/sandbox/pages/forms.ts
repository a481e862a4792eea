import type { Regulator } from '../../../domain/accounts/rules.js';
import { Html, html } from '../../../doors/http/html.js';
import { summarize } from '../../qa/exchange.js';
import type { Entry } from '../journal.js';
import type { Member } from '../roster.js';
import { exchangeDetails, page, personField, sasLoginFields } from './parts.js';

export function regulatorPage(regulator: Regulator, isNew: boolean, refused?: Entry): string {
  const field = (label: string, name: 'givenName' | 'familyName' | 'email' | 'nationalId'): Html =>
    html`<label>${label} <input name="${name}" value="${regulator[name]}" autocomplete="off" /></label>`;
  return page(
    isNew ? 'Nouveau régulateur' : 'Modifier un régulateur',
    html`${refused && html`<p class="notice bad" role="alert">La passerelle n’a pas accepté ce compte.<br /><span lang="en">${summarize(refused)}</span></p>`}
      <form method="post" class="card">
        ${field('Prénom', 'givenName')} ${field('Nom', 'familyName')}
        ${field('Adresse électronique', 'email')} ${field('Identifiant national (facultatif)', 'nationalId')}
        <p class="note">
          Par exemple 899700000052. Sans lui, le SAS désigne le compte par un identifiant technique, et la
          connexion directe par Pro Santé Connect est impossible.
        </p>
        <div class="actions"><button>Transmettre à l’éditeur</button> <a href="/">Annuler</a></div>
      </form>
      ${
        refused &&
        html`<section class="card">
          <h2>Échange refusé</h2>
          ${exchangeDetails(refused, true)}
        </section>`
      }`,
  );
}

export function sasLoginPage(members: Member[]): string {
  return page(
    'Connexion au SAS simulé',
    html`<form method="post" class="card">
      <p>L’éditeur demande au SAS qui vous êtes, et personne n’est connecté sur ce poste.</p>
      ${sasLoginFields(members)}
    </form>`,
  );
}

export function pscLoginPage(members: Member[]): string {
  return page(
    'Pro Santé Connect simulé',
    html`<form method="post" class="card">
      <p>
        Cette connexion ne passe pas par le SAS&nbsp;: elle ouvre le même compte, sans l’habilitation de
        régulateur.
      </p>
      ${personField(members, 'Titulaire de la carte')}
      <p class="note">Seules les personnes qui ont un identifiant national sont proposées.</p>
      <div class="actions"><button name="method" value="psc">S’identifier</button></div>
    </form>`,
  );
}

/** `form` is oidc-provider's own markup. */
export function logoutPage(form: string): string {
  return page(
    'Déconnexion du fournisseur simulé',
    html`<div class="card">
      <p>Votre session chez l’éditeur est fermée. Il reste celle du fournisseur d’identité.</p>
      <div class="actions">
        <button form="op.logoutForm" name="logout" value="yes">Fermer cette session</button>${new Html(form)}
      </div>
    </div>`,
  );
}

export function gatewayDownPage(detail: string): string {
  return page(
    'La passerelle ne répond pas',
    html`<div class="card">
      <p>
        Lancez <code>sas-gateway serve</code> avec la même configuration, ou relancez-le si elle a changé.
      </p>
      <p class="note" lang="en">${detail}</p>
      <a href="/">Réessayer</a>
    </div>`,
  );
}

export function problemPage(status: number, detail?: string): string {
  return page(
    status === 404 ? 'Page introuvable' : 'Demande sans suite',
    html`<div class="card">
      <p>
        ${status === 404 ? 'Cette adresse ne correspond à aucune page ni à aucun régulateur.' : 'Cette demande a expiré ou n’est pas valide.'}
      </p>
      ${detail && html`<p class="note" lang="en">${detail}</p>`}
      <a href="/">Revenir au bac à sable</a>
    </div>`,
  );
}
