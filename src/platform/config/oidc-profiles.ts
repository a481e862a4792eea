// What each specification asks of an OpenID provider. docs/conformance.md goes through them clause by clause.
import { CI_SIS_CLAIMS } from './preset-claims.js';
import type { ClaimSource, OidcClientConfig } from './oidc-schema.js';

export interface Profile {
  /** The algorithms that it allows, the default first. */
  signatures: NonNullable<OidcClientConfig['idTokenAlg']>[];
  /** All that the client is given, and where each comes from unless the configuration says otherwise. */
  claims: Record<string, ClaimSource>;
  requiredClaims: string[];
  /** A claim in another format counts as absent. A list is for a claim that takes several values. */
  formats: Record<string, Format>;
  /** Claims for which the identity's own value is no stand-in. */
  providerOnly?: string[];
  /** Beside the protocol's own. The others are at userinfo alone. */
  idTokenClaims: string[];
  requiredParameters: string[];
  /** `sub` is a digest, unless it is mapped. */
  opaqueSubject?: true;
  /** The most that may pass after the user authenticates, and the life of the session. */
  sessionSeconds?: number;
  /** Levels of `acr`, lowest first. One below what the client asks for is refused. */
  acrRanking?: string[];
  /** Failed token requests a minute from one address, after which it is turned away. */
  failuresPerMinute?: number;
  signedUserinfo?: true;
  /** `aud` is a list even when it has one entry. */
  audienceList?: true;
}

export type Format = RegExp | [RegExp] | 'date' | 'boolean' | 'birthplace';

const TEXT = /\S/;
const CODE_AND_OID = /^[^^]+\^[0-2](\.\d+)+$/;
const EIDAS = ['eidas1', 'eidas2', 'eidas3'];
const PIVOT = ['given_name', 'family_name', 'gender', 'birthdate', 'birthcountry', 'birthplace', 'email'];

const sameNames = (names: string[]): Record<string, string> =>
  Object.fromEntries(names.map((name) => [name, name]));

export const profiles: Record<NonNullable<OidcClientConfig['profile']>, Profile> = {
  gar: {
    signatures: ['RS256', 'RS512', 'PS256'],
    claims: sameNames(['idEnt', 'GARPersonIdentifiant']),
    requiredClaims: ['idEnt', 'GARPersonIdentifiant'],
    formats: { idEnt: TEXT, GARPersonIdentifiant: TEXT },
    idTokenClaims: [],
    requiredParameters: [],
    opaqueSubject: true,
  },
  franceconnect: {
    signatures: ['HS256', 'RS256'],
    claims: sameNames([...PIVOT, 'acr', 'preferred_username', 'address', 'phone']),
    requiredClaims: [...PIVOT, 'acr'],
    formats: {
      given_name: TEXT,
      family_name: TEXT,
      gender: /^(male|female)$/,
      birthdate: 'date',
      birthcountry: /^99\d{3}$/,
      birthplace: 'birthplace',
      email: /^[^\s@]+@[^\s@]+$/,
      acr: new RegExp(`^(${EIDAS.join('|')})$`),
      preferred_username: TEXT,
      address: TEXT,
      phone: TEXT,
    },
    // An account's name is not a birth name, nor its email a name in use.
    providerOnly: ['given_name', 'family_name', 'preferred_username'],
    idTokenClaims: ['acr'],
    requiredParameters: ['state', 'nonce'],
    opaqueSubject: true,
    sessionSeconds: 120,
    acrRanking: EIDAS,
    failuresPerMinute: 20,
  },
  'ci-sis': {
    signatures: ['RS512', 'RS256', 'PS256'],
    claims: {
      ...sameNames([...CI_SIS_CLAIMS, 'acr', 'amr']),
      sub: 'nationalId',
      UITVersion: { value: '1.0' },
    },
    requiredClaims: ['sub', 'UITVersion'],
    formats: {
      ...Object.fromEntries(CI_SIS_CLAIMS.map((name) => [name, TEXT])),
      Palier_Authentification: CODE_AND_OID,
      Secteur_Activite: CODE_AND_OID,
      SubjectRole: [CODE_AND_OID],
      Acces_Regulation_Medicale: 'boolean',
      acr: /^(0|urn:oasis:names:tc:SAML:2\.0:ac:classes:\w+)$/,
      amr: [TEXT],
    },
    idTokenClaims: ['acr', 'amr'],
    requiredParameters: ['state', 'nonce'],
    signedUserinfo: true,
    audienceList: true,
  },
};
