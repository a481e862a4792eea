/** What a regulator reads for each `sas_error` of the gateway. */
export const SAS_ERRORS = new Map(
  Object.entries({
    'unknown-origin': 'Ce lien ne vient pas d’une plateforme SAS connue de ce service.',
    'return-url-refused': 'Ce lien ne mène pas à une page de ce service.',
    'login-expired': 'La connexion a expiré. Cliquez de nouveau sur le créneau dans la plateforme SAS.',
    'provider-error': 'Le service d’authentification ne répond pas. Réessayez dans un instant.',
    'token-invalid': 'Votre identité n’a pas pu être vérifiée. Réessayez, puis contactez l’assistance.',
    'psc-required': 'Reconnectez-vous à la plateforme SAS avec Pro Santé Connect : ce service l’exige.',
    'not-provisioned': 'Le SAS n’a pas encore transmis votre compte. Contactez votre gestionnaire SAS.',
    'account-inactive': 'Le SAS a retiré votre accès à ce service. Contactez votre gestionnaire SAS.',
    'account-suspended': 'Votre accès à ce service est suspendu. Contactez l’assistance.',
    'subject-mismatch': 'Votre adresse est liée à un autre utilisateur du SAS. Contactez l’assistance.',
    'claim-missing': 'Une information nécessaire manque à votre identité. Contactez l’assistance.',
    'login-required': 'Reconnectez-vous à la plateforme SAS, puis cliquez de nouveau sur le créneau.',
    'terms-required': 'Reconnectez-vous pour lire et accepter les conditions générales d’utilisation.',
    'terms-declined': 'Vous devez accepter les conditions générales d’utilisation pour accéder au service.',
  }),
);

/** The app's own messages, as [tone, text]. */
export const NOTICES = new Map(
  Object.entries({
    'no-account': ['error', 'Aucun compte actif de ce service ne porte votre identifiant national.'],
    'wrong-password': ['error', 'Adresse électronique ou mot de passe incorrect.'],
    'password-short': ['error', 'Ce mot de passe est trop court.'],
    'link-expired': ['error', 'Ce lien a expiré ou a déjà servi. Demandez-en un autre.'],
    'link-sent': ['success', 'Si un compte actif porte cette adresse, un lien vient de lui être envoyé.'],
    'password-set': ['success', 'Votre mot de passe est enregistré.'],
  }),
);

export const PROBLEMS = {
  400: ['Demande incorrecte', 'Cette demande n’a pas pu être traitée.'],
  403: ['Action refusée', 'Votre session ne permet pas cette action.'],
  404: ['Page introuvable', 'Cette adresse ne correspond à aucune page.'],
  409: ['Créneau indisponible', 'Ce créneau vient d’être pris, ou n’est plus proposé.'],
  503: ['Service momentanément indisponible', 'Patientez quelques secondes, puis rechargez la page.'],
};

export const STATUSES = {
  booked: 'Confirmé',
  cancelled: 'Annulé',
  fulfilled: 'Honoré',
  noshow: 'Non honoré',
};

export const METHODS = {
  psc: 'Pro Santé Connect',
  password: 'mot de passe',
  local: 'Mot de passe de l’agenda',
};
