// IAM 2.4, section 5. An operation's parameters are listed in the order that its sample sends them.
import { Fault } from '../../platform/errors.js';
import {
  details,
  filled,
  heldRight,
  identity,
  ids,
  listOf,
  many,
  named,
  password,
  passwordOptions,
  period,
  record,
  result,
  right,
  type Shape,
  text,
  user,
} from './shapes.js';

export interface Operation {
  name: string;
  /** Every service but Recherche changes something. */
  service: 'Recherche' | 'Creation' | 'Modification' | 'Suppression';
  summary: string;
  input: Shape;
  output: Shape;
}

type Row = [name: string, summary: string, input: Shape, output?: Shape];

const oneUser = result({ Utilisateur: user });
const usersRight = record({ ...right, Utilisateur: record(ids) }, period);
const newUser = record({ ...ids, ...identity, ...password, Login: filled }, details);
const rights = listOf('Habilitation', record(right, { ...period, IdNationalUtilisateur: text }));

const TABLE: Record<Operation['service'], Row[]> = {
  Recherche: [
    [
      'VTIamSearchUtilisateurByIdNational',
      'Find a user by any identifier, even outside your perimeter',
      { ...record({}, { ...ids, RPPS: text, ADELI: text }), minProperties: 1 },
      oneUser,
    ],
    ['VTIamGetListeUtilisateur', 'List the users', record({}), result({ ListeUtilisateur: many(user) })],
    ['VTIamGetUtilisateurByLogin', 'Read a user by login', record({ Login: filled }), oneUser],
    ['VTIamGetUtilisateurByIdNational', 'Read a user by national id', record(ids), oneUser],
    ['VTIamGetUtilisateurByRPPS', 'Read a user by RPPS number', record({ RPPS: filled }), oneUser],
    ['VTIamGetUtilisateurByADELI', 'Read a user by ADELI number', record({ ADELI: filled }), oneUser],
    [
      'VTIamGetAllHabilitationByUtilisateur',
      "List a user's rights",
      record(ids),
      result({ ListeHabilitation: many(heldRight) }),
    ],
  ],
  Creation: [
    [
      'VTIamCreateUtilisateur',
      'Create a user',
      record({ Utilisateur: named('utilisateur', newUser) }, passwordOptions),
    ],
    ['VTIamCreateHabilitation', 'Grant a right', record({ Habilitation: usersRight })],
  ],
  Modification: [
    [
      'VTIamSynchronizeAllHabilitation',
      "Replace a user's rights",
      record({ Utilisateur: record({ IdNational: filled }), ListeHabilitation: rights }),
    ],
    [
      'VTIamResetMotDePasse',
      "Change a user's password",
      record({ Utilisateur: record({ ...ids, ...password }) }, passwordOptions),
    ],
    [
      'VTIamModifyUtilisateur',
      'Change a user',
      record({ Utilisateur: record(ids, { ...identity, ...details }) }),
    ],
  ],
  Suppression: [
    ['VTIamDeleteHabilitation', 'Withdraw a right', record({ Habilitation: usersRight })],
    [
      'VTIamDeleteAllHabilitationByUtilisateur',
      "Withdraw all of a user's rights",
      record({ Utilisateur: record(ids) }),
    ],
  ],
};

export const OPERATIONS: Operation[] = Object.entries(TABLE).flatMap(([service, rows]) =>
  rows.map(([name, summary, input, output = result()]) => ({
    name,
    service: service as Operation['service'],
    summary,
    input,
    output,
  })),
);

export function operationNamed(name: string): Operation {
  const operation = OPERATIONS.find((other) => other.name === name);
  if (operation) return operation;
  throw new Fault('not-found', `IAM's operations are ${OPERATIONS.map((other) => other.name).join(', ')}.`);
}
