import type { Cause } from '../../../domain/console/verdict.js';
import type { Phrase } from '../view.js';
import type { ActionName } from './actions.js';

export type Tone = 'good' | 'warn' | 'bad' | 'plain';

interface Wording {
  tone: Tone;
  badge: Phrase;
  /** Follows the person's name, and says who must act. */
  sentence: Phrase;
  remedy?: ActionName;
}

const cannot = (fr: string, en: string): Phrase => [
  `ne peut pas se connecter : ${fr}.`,
  `cannot log in: ${en}.`,
];

export const VERDICTS: Record<Cause, Wording> = {
  ready: {
    tone: 'good',
    badge: ['Peut se connecter', 'Can log in'],
    sentence: ['peut se connecter.', 'can log in.'],
  },
  'terms-due': {
    tone: 'good',
    badge: ['Peut se connecter', 'Can log in'],
    sentence: [
      'peut se connecter, et devra alors accepter les conditions d’utilisation.',
      'can log in, and will then be asked to accept the terms.',
    ],
  },
  contested: {
    tone: 'warn',
    badge: ['Deux utilisateurs SAS', 'Two SAS users'],
    sentence: [
      'peut se connecter, mais un autre utilisateur du SAS a été refusé avec la même adresse : le gestionnaire SAS doit dire à qui elle appartient.',
      'can log in, but another SAS user was refused with the same email: the SAS manager must say whose it is.',
    ],
  },
  outage: {
    tone: 'warn',
    badge: ['Panne possible', 'Possible outage'],
    sentence: [
      'a un compte en règle, mais la dernière connexion par le SAS, tous utilisateurs confondus, a échoué : si un nouvel essai échoue, votre équipe technique doit en examiner la cause.',
      'has an account in good order, but the last login through the SAS, by anyone, failed: if another try fails, your technical team must look into its cause.',
    ],
  },
  'login-elsewhere': {
    tone: 'plain',
    badge: ['Compte actif', 'Active account'],
    sentence: [
      'a un compte actif, mais la passerelle ne gère pas les connexions de cet environnement : votre équipe technique doit regarder dans l’application.',
      'has an active account, but the gateway does not handle this environment’s logins: your technical team must look in the app.',
    ],
  },
  superseded: {
    tone: 'plain',
    badge: ['Ancien compte', 'Former account'],
    sentence: [
      'n’utilise plus ce compte : le SAS l’a retiré, et un compte actif porte la même adresse.',
      'no longer uses this account: the SAS withdrew it, and an active one has the same email.',
    ],
  },
  suspended: {
    tone: 'bad',
    badge: ['Compte suspendu', 'Suspended'],
    sentence: cannot(
      'votre équipe a suspendu son compte, et elle seule peut lever la suspension',
      'your team suspended the account, and only your team can resume it',
    ),
    remedy: 'resume',
  },
  'suspended-and-withdrawn': {
    tone: 'bad',
    badge: ['Suspendu et retiré', 'Suspended and withdrawn'],
    sentence: cannot(
      'le SAS a retiré son accès et votre équipe a suspendu son compte, donc son gestionnaire SAS et votre équipe doivent tous deux agir',
      'the SAS withdrew their access and your team suspended the account, so both their SAS manager and your team must act',
    ),
  },
  withdrawn: {
    tone: 'bad',
    badge: ['Retiré par le SAS', 'Withdrawn by the SAS'],
    sentence: cannot(
      'le SAS a retiré son accès, et seul son gestionnaire SAS peut le rétablir',
      'the SAS withdrew their access, and only their SAS manager can restore it',
    ),
  },
  pinned: {
    tone: 'bad',
    badge: ['Lié à un autre utilisateur', 'Pinned to another user'],
    sentence: cannot(
      'son compte est lié à un autre utilisateur du SAS, et votre équipe doit le délier après avoir vérifié son identité',
      'the account is pinned to another SAS user, and your team must unlink it after checking who they are',
    ),
    remedy: 'unlink',
  },
  password: {
    tone: 'bad',
    badge: ['Pro Santé Connect exigé', 'Pro Santé Connect required'],
    sentence: [
      'ne peut pas se connecter avec un mot de passe : cette personne doit quitter le SAS et y revenir par Pro Santé Connect.',
      'cannot log in with a password: they must leave the SAS and enter it again with Pro Santé Connect.',
    ],
  },
  'terms-declined': {
    tone: 'bad',
    badge: ['Conditions refusées', 'Terms declined'],
    sentence: cannot(
      'cette personne a refusé les conditions d’utilisation, et doit les accepter à sa prochaine connexion',
      'they declined the terms, and must accept them at their next login',
    ),
  },
  'other-environment': {
    tone: 'bad',
    badge: ['Autre environnement', 'Other environment'],
    sentence: [
      'ne peut pas se connecter depuis l’environnement de sa dernière tentative : son compte est dans un autre, et son gestionnaire SAS doit le transmettre depuis le bon.',
      'cannot log in from the environment of their last attempt: the account is in another, and their SAS manager must send it from the right one.',
    ],
  },
  'login-failed': {
    tone: 'warn',
    badge: ['Échec technique', 'Technical failure'],
    sentence: [
      'a été refusé(e) pour une raison technique : si un nouvel essai échoue, votre équipe technique doit en examiner la cause.',
      'was refused for a technical reason: if another try fails, your technical team must look into its cause.',
    ],
  },
  'never-provisioned': {
    tone: 'bad',
    badge: ['Jamais transmis', 'Never provisioned'],
    sentence: cannot(
      'le SAS n’a jamais transmis de compte à cette adresse, et son gestionnaire SAS doit lui ouvrir l’accès à votre service',
      'the SAS has never sent an account with this email, and their SAS manager must give them access to your service',
    ),
  },
  'provisioning-refused': {
    tone: 'bad',
    badge: ['Transmission refusée', 'Push refused'],
    sentence: cannot(
      'la passerelle a refusé le compte envoyé par le SAS, et son gestionnaire SAS doit le corriger puis le renvoyer',
      'the gateway refused the account that the SAS sent, and their SAS manager must correct it and send it again',
    ),
  },
  'email-changed': {
    tone: 'bad',
    badge: ['Ancienne adresse', 'Former email'],
    sentence: cannot(
      'son compte porte maintenant une autre adresse, que cette personne doit utiliser ou faire corriger par son gestionnaire SAS',
      'the account now has another email, which they must use or have their SAS manager correct',
    ),
  },
  'no-account': {
    tone: 'plain',
    badge: ['Sans compte', 'No account'],
    sentence: [
      'n’a pas de compte de régulateur : seul un gestionnaire SAS peut en transmettre un.',
      'has no regulator account: only a SAS manager can send one.',
    ],
  },
};
