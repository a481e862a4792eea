import type { Phrase } from '../view.js';

interface Wording {
  /** On the button that asks for it, and on the one that confirms it. */
  label: Phrase;
  question: Phrase;
  effect: Phrase;
  done: Phrase;
  /** It takes something away. */
  grave?: true;
}

const words = {
  suspend: {
    label: ['Suspendre', 'Suspend'],
    question: ['Suspendre ce compte ?', 'Suspend this account?'],
    effect: [
      'Ses sessions sont fermées tout de suite, même pendant un appel. Aucun envoi du SAS ne lève la suspension.',
      'Its sessions end at once, even during a call. No push from the SAS lifts the suspension.',
    ],
    done: ['Le compte est suspendu.', 'The account is suspended.'],
    grave: true,
  },
  resume: {
    label: ['Lever la suspension', 'Resume'],
    question: ['Lever la suspension de ce compte ?', 'Resume this account?'],
    effect: [
      'La personne pourra de nouveau se connecter, sauf si le SAS a retiré son accès.',
      'The person can log in again, unless the SAS has withdrawn their access.',
    ],
    done: ['La suspension est levée.', 'The suspension is lifted.'],
  },
  unlink: {
    label: ['Délier', 'Unlink'],
    question: ['Délier ce compte de son utilisateur SAS ?', 'Unlink this account from its SAS user?'],
    effect: [
      'Ses sessions sont fermées, et le prochain utilisateur du SAS qui se connecte avec cette adresse prend le compte. Vérifiez d’abord auprès du gestionnaire SAS qu’il s’agit de la même personne.',
      'Its sessions end, and the next SAS user to log in with this email takes the account. First check with the SAS manager that it is the same person.',
    ],
    done: ['Le compte est délié.', 'The account is unlinked.'],
    grave: true,
  },
  'end-sessions': {
    label: ['Fermer les sessions', 'End sessions'],
    question: ['Fermer les sessions de ce compte ?', 'End this account’s sessions?'],
    effect: [
      'La personne est déconnectée de tous ses postes. Elle peut se reconnecter aussitôt.',
      'The person is logged out at every desk. They can log in again at once.',
    ],
    done: ['Les sessions sont fermées.', 'The sessions have ended.'],
    grave: true,
  },
  retry: {
    label: ['Relancer', 'Retry'],
    question: ['Relancer cet envoi ?', 'Retry this delivery?'],
    effect: [
      'Les webhooks en attente pour ce compte repartent maintenant, dans l’ordre.',
      'This account’s waiting webhooks are sent now, in order.',
    ],
    done: ['L’envoi est relancé.', 'The delivery is being retried.'],
  },
  'retry-all': {
    label: ['Tout relancer', 'Retry all'],
    question: ['Relancer tous les webhooks ?', 'Retry every webhook?'],
    effect: [
      'Tous les webhooks en attente repartent maintenant, dans l’ordre.',
      'Every waiting webhook is sent now, in order.',
    ],
    done: ['Les envois sont relancés.', 'The deliveries are being retried.'],
  },
  'retry-report': {
    label: ['Relancer', 'Retry'],
    question: ['Renvoyer ce rendez-vous au SAS ?', 'Send this appointment to the SAS again?'],
    effect: ['Sa dernière version repart maintenant.', 'Its latest version is sent now.'],
    done: ['Le rendez-vous est relancé.', 'The appointment is being retried.'],
  },
  skip: {
    label: ['Abandonner', 'Skip'],
    question: ['Abandonner cet envoi ?', 'Skip this delivery?'],
    effect: [
      'L’application ne recevra jamais ce webhook. Les suivants de ce compte pourront partir.',
      'The app will never receive this webhook. This account’s later ones can then go.',
    ],
    done: ['L’envoi est abandonné.', 'The delivery is skipped.'],
    grave: true,
  },
  'test-webhook': {
    label: ['Envoyer un test', 'Send a test'],
    question: ['Envoyer un webhook de test ?', 'Send a test webhook?'],
    effect: [
      'L’application reçoit, signée, la fin d’une session qui n’a jamais existé. Personne n’est déconnecté.',
      'The app receives the signed end of a session that never existed. Nobody is logged out.',
    ],
    done: ['L’application a accepté le webhook de test.', 'The app accepted the test webhook.'],
  },
} satisfies Record<string, Wording>;

export type ActionName = keyof typeof words;
export type Notice = ActionName | 'unchanged' | 'failed' | 'checked';

export const ACTION_WORDS: Record<ActionName, Wording> = words;

export const NOTICES = new Map<string, [tone: string, Phrase]>([
  ...Object.entries(ACTION_WORDS).map(([name, { done }]): [string, [string, Phrase]] => [
    name,
    ['good', done],
  ]),
  ['unchanged', ['plain', ['Rien n’a changé : c’était déjà fait.', 'Nothing changed: it was already done.']]],
  ['failed', ['bad', ['Le webhook de test a échoué.', 'The test webhook failed.']]],
  ['checked', ['plain', ['Les vérifications sont à jour.', 'The checks are up to date.']]],
]);
