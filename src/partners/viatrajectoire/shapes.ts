// IAM's data, as JSON Schema. One shape checks the app's JSON, writes the XML, and documents the route.

export interface Shape {
  type: string | string[];
  properties?: Record<string, Shape>;
  items?: Shape;
  /** The node's name, where the JSON does not give it. */
  xml?: { name: string };
  [keyword: string]: unknown;
}

type Fields = Record<string, Shape>;

/** 4.1.1 and 4.2.1: an absent node changes nothing, and a null one empties its field. */
const nullable = (shape: Shape): Shape => ({
  ...shape,
  type: [shape.type, 'null'].flat(),
  ...(Array.isArray(shape.enum) && { enum: [...(shape.enum as unknown[]), null] }),
});

const allNullable = (fields: Fields): Fields =>
  Object.fromEntries(Object.entries(fields).map(([name, shape]) => [name, nullable(shape)]));

export const record = (required: Fields, optional: Fields = {}): Shape => ({
  type: 'object',
  properties: { ...required, ...allNullable(optional) },
  required: Object.keys(required),
  additionalProperties: false,
});

export const named = (name: string, shape: Shape): Shape => ({ ...shape, xml: { name } });
export const listOf = (name: string, item: Shape): Shape => ({
  type: 'array',
  items: named(name, item),
  minItems: 1,
});

export const text: Shape = { type: 'string', format: 'xml-text' };
export const filled: Shape = { ...text, minLength: 1 };
const flag: Shape = { type: 'boolean' };
const day: Shape = { type: 'string', format: 'date' };
const integer: Shape = { type: 'integer', minimum: 0, maximum: 2 ** 31 - 1 };
const among = (...values: string[]): Shape => ({ type: 'string', enum: values });

/** The formats above, for the validator. */
export const FORMATS = {
  // XML has no way to write the other control characters, or half a surrogate pair.
  'xml-text': /^[\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]*$/u,
  date: (value: string): boolean =>
    /^\d{4}-\d\d-\d\d$/.test(value) && new Date(value).toJSON()?.slice(0, 10) === value,
};

export const ids = { ListeIdNational: listOf('IdNational', filled) };
export const identity = { Email: filled, Nom: filled, Prenom: filled };
export const password = { MotDePasse: { ...text, description: 'Empty for a random one.' } };
export const passwordOptions = { DiffuserMotDePasse: flag, ForcerChangementMotDePasse: flag };
export const details = {
  ADELI: text,
  AccepteMailPeriodique: flag,
  AccepteMailPonctuel: flag,
  Fax: text,
  Profession: record({}, { Code: text, CodeSystem: among('1.2.250.1.71.4.2.5', '1.2.250.1.71.1.2.7') }),
  RPPS: text,
  Telephone: text,
};

const Niveau = among('Unite', 'Etablissement', 'Coordination', 'Region', 'Guichet');
export const right = {
  Portee: record({ Niveau }, { IdNational: text, Identifiant: text }),
  ProfilId: integer,
};
export const period = { DateDebut: day, DateFin: day };

// Answers are read leniently: these shapes say what is not text, and an unknown node is kept.
const string: Shape = { type: 'string' };
const answer = (strings: string[], others: Fields = {}): Shape => ({
  type: 'object',
  properties: allNullable({ ...Object.fromEntries(strings.map((name) => [name, string])), ...others }),
});
export const many = (items: Shape): Shape => ({ type: 'array', items });

export const user = answer(
  ['ADELI', 'Email', 'Fax', 'IdNational', 'Login', 'MotDePasse', 'Nom', 'Prenom', 'RPPS', 'Telephone'],
  {
    AccepteMailPeriodique: flag,
    AccepteMailPonctuel: flag,
    EstSupprime: flag,
    FromCPS: flag,
    ListeIdNational: many(string),
    Profession: answer(['Code', 'CodeSystem', 'CodeSystemName', 'CodeSystemVersion', 'DisplayName']),
  },
);

export const heldRight = answer(['DateDebut', 'DateFin', 'IdNationalUtilisateur'], {
  Portee: answer(['IdNational', 'Identifiant', 'Niveau']),
  Privileges: many(string),
  ProfilId: integer,
  Utilisateur: user,
});

export const returnCodes = many({
  type: 'object',
  properties: {
    code: integer,
    index: { ...nullable(integer), description: 'The position in ListeHabilitation that it is about.' },
    message: string,
  },
});

export const result = (fields: Fields = {}): Shape => ({
  type: 'object',
  properties: { ...allNullable(fields), returnCodes },
});
