import type { EventType } from '../../../domain/events/events.js';
import type { EndReason } from '../../../domain/sessions/end.js';
import type { FaultCode } from '../../../platform/errors.js';
import type { Phrase, View } from '../view.js';

type Glossary<Key extends string = string> = Partial<Record<Key, Phrase>>;

/** A value with no entry is shown as it is. */
export function say({ t }: View, glossary: Glossary, value: unknown): string {
  const key = typeof value === 'string' ? value : '';
  const phrase = Object.hasOwn(glossary, key) ? glossary[key] : undefined;
  return phrase ? t(...phrase) : key;
}

export const EVENTS: Record<EventType, Phrase> = {
  'account.created': ['Compte créé', 'Account created'],
  'account.updated': ['Compte modifié', 'Account changed'],
  'account.deactivated': ['Compte désactivé', 'Account deactivated'],
  'account.reactivated': ['Compte réactivé', 'Account reactivated'],
  'account.unlinked': ['Compte délié', 'Account unlinked'],
  'account.erased': ['Compte effacé', 'Account erased'],
  'session.ended': ['Session fermée', 'Session ended'],
  'provisioning.refused': ['Transmission refusée', 'Push refused'],
  'certificate.refused': ['Certificat refusé', 'Certificate refused'],
  'login.succeeded': ['Connexion', 'Login'],
  'login.refused': ['Connexion refusée', 'Login refused'],
  'bearer.refused': ['Jeton d’accès refusé', 'Access token refused'],
  'access.exceptional': ['Accès exceptionnel', 'Exceptional access'],
  'terms.accepted': ['Conditions acceptées', 'Terms accepted'],
  'appointment.changed': ['Rendez-vous déclaré', 'Appointment reported'],
  'appointment.rejected': ['Rendez-vous rejeté par le SAS', 'Appointment rejected by the SAS'],
  'slots.dropped': ['Donnée de créneau écartée', 'Slot data dropped'],
  'viatrajectoire.changed': ['Modification dans ViaTrajectoire', 'Change in ViaTrajectoire'],
  'key.rotated': ['Clé renouvelée', 'Key rotated'],
  'delivery.skipped': ['Envoi abandonné', 'Delivery skipped'],
  'delivery.retried': ['Envoi relancé', 'Delivery retried'],
  'webhook.tested': ['Webhook de test', 'Test webhook'],
  'console.opened': ['Console ouverte', 'Console opened'],
  'console.refused': ['Entrée refusée dans la console', 'Console entry refused'],
  'store.restored': ['Sauvegarde restaurée', 'Backup restored'],
  'chain.restarted': ['Chaîne d’audit redémarrée', 'Audit chain restarted'],
};

export const CODES: Glossary<FaultCode> = {
  'unknown-origin': ['Le lien ne désigne aucun environnement connu', 'The link names no known environment'],
  'return-url-refused': ['Le lien mène hors de l’application', 'The link leads outside the app'],
  'login-expired': [
    'Tentative expirée, ou commencée dans un autre navigateur',
    'Attempt expired, or begun in another browser',
  ],
  'provider-error': [
    'Le fournisseur d’identité est en panne, ou refuse',
    'The identity provider is down, or refuses',
  ],
  'token-invalid': ['Le jeton d’identité est invalide', 'The identity token is invalid'],
  'psc-required': ['Mot de passe au lieu de Pro Santé Connect', 'A password instead of Pro Santé Connect'],
  'not-provisioned': ['Aucun compte à cette adresse', 'No account with this email'],
  'account-inactive': ['Accès retiré par le SAS', 'Access withdrawn by the SAS'],
  'account-suspended': ['Compte suspendu', 'Account suspended'],
  'subject-mismatch': ['Compte lié à un autre utilisateur du SAS', 'Account pinned to another SAS user'],
  'terms-declined': ['Conditions refusées', 'Terms declined'],
  'email-in-use': ['Un autre compte actif porte cette adresse', 'Another active account has this email'],
  'identifier-in-use': [
    'Un autre compte actif porte cet identifiant',
    'Another active account has this identifier',
  ],
  'field-missing': ['Un champ obligatoire manque', 'A required field is missing'],
  'field-invalid': ['Un champ est invalide', 'A field is invalid'],
  'console-subject-refused': ['Cette personne n’est pas dans la liste', 'This person is not listed'],
};

/** Refusals whose recorded reason adds nothing to their line above. */
export const SELF_EVIDENT = /^(psc-required|not-provisioned|account-|subject-mismatch|terms-declined)/;

export const ENDINGS: Glossary<EndReason> = {
  logout: ['Déconnexion', 'Logged out'],
  'backchannel-logout': ['Déconnexion chez le fournisseur d’identité', 'Logged out at the provider'],
  api: ['À la demande de l’application', 'At the app’s request'],
  operator: ['Depuis la console', 'From the console'],
  expired: ['Expirée', 'Expired'],
  replaced: ['Une autre connexion sur ce poste', 'Another login at this desk'],
  restored: ['Sauvegarde restaurée', 'Backup restored'],
  'terms-declined': ['Conditions refusées', 'Terms declined'],
  'refresh-refused': ['Non prolongée par le fournisseur d’identité', 'Not renewed by the provider'],
  'account-deactivated': ['Accès retiré par le SAS', 'Access withdrawn by the SAS'],
  'account-suspended': ['Compte suspendu', 'Account suspended'],
  'account-erased': ['Compte effacé', 'Account erased'],
  'account-unlinked': ['Compte délié', 'Account unlinked'],
  'email-changed': ['Adresse modifiée', 'Email changed'],
  'national-id-changed': ['Identifiant national modifié', 'National id changed'],
};

export const FIELDS = {
  email: ['Adresse électronique', 'Email'],
  familyName: ['Nom', 'Family name'],
  givenName: ['Prénom', 'Given name'],
  nationalId: ['Identifiant national', 'National id'],
  technicalId: ['Identifiant technique', 'Technical id'],
} as const;

export const METHODS: Glossary = {
  psc: ['Pro Santé Connect', 'Pro Santé Connect'],
  password: ['Mot de passe', 'Password'],
};

export const STATUSES: Glossary = {
  pending: ['À confirmer', 'Pending'],
  booked: ['Confirmé', 'Booked'],
  cancelled: ['Annulé', 'Cancelled'],
  fulfilled: ['Honoré', 'Fulfilled'],
  noshow: ['Non honoré', 'No-show'],
};

export const DELIVERY_STATES: Glossary = {
  due: ['En cours', 'Due'],
  pending: ['En attente', 'Pending'],
  waiting: ['Attend le précédent', 'Behind another'],
  failing: ['En échec', 'Failing'],
  rejected: ['Rejeté', 'Rejected'],
  delivered: ['Transmis', 'Delivered'],
};
