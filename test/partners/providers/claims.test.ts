import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { startDirectLogins } from '../../support/direct-providers.js';
import { reissueIdTokens, reissueUserinfo } from '../../support/jwt.js';

const CI_SIS = `given_name family_name UITVersion Palier_Authentification PSI_Locale SubjectRole Secteur_Activite
  SubjectOrganization SubjectOrganizationID Acces_Regulation_Medicale Mode_Acces_Raison Profil_Utilisateur
  Profil_Utilisateur_Perimetre`;
const FRANCECONNECT = `given_name family_name preferred_username gender birthdate birthplace birthcountry email
  address phone`;
const DEFINED = {
  psc: `${CI_SIS} SubjectNameID SubjectRefPro preferred_username otherIds codeCivilite`,
  'ci-sis': CI_SIS,
  franceconnect: FRANCECONNECT,
  'franceconnect-v1': FRANCECONNECT,
  edulog: `givenName sn EdulogPersonAgeCategory preferredLanguage EdulogPersonRole mail o EdulogPersonLevel
    EdulogPersonCycle EdulogPersonCanton title EdulogPersonTechID EdulogPersonYearOfBirth uid`,
};
const world = await startDirectLogins(Object.fromEntries(Object.keys(DEFINED).map((name) => [name, {}])));

/** Logs in with these claims where that provider puts them. */
async function enter(name, claims) {
  const provider = world.providers[name];
  const alg = { 'ci-sis': 'RS512', franceconnect: 'ES256' }[name];
  if (name === 'edulog') reissueIdTokens(provider, claims);
  else if (alg) reissueUserinfo(provider, claims, { alg });
  else provider.alter('userinfo', ({ body }) => Object.assign(body, claims));
  const { browser, identity } = await world.enter({ provider: name });
  return { identity, header: (await world.auth(browser)).headers['x-sas-identity'] };
}

test.each(Object.keys(DEFINED))('%s hands over every claim that it defines, and no other', async (name) => {
  const claims = Object.fromEntries(DEFINED[name].split(/\s+/).map((claim) => [claim, `a ${claim}`]));
  const { identity, header } = await enter(name, { ...claims, unheard_of: 'x' });
  expect(identity.claims).toEqual(claims);
  expect(decodeJwt(header).claims).toEqual(claims);
  expect(decodeJwt(header)).not.toHaveProperty('omitted');
});

test.each([
  ['Léa', 'Muster'],
  [['Léa'], ['Muster']],
])("Edulog's names are the identity's: %j", async (givenName, sn) => {
  const { identity } = await enter('edulog', { givenName, sn });
  expect(identity).toMatchObject({ givenName: 'Léa', familyName: 'Muster' });
});

test('a claim too large for the header is named there, and comes from the session', async () => {
  const activities = Array.from({ length: 60 }, (_, n) => ({ raisonSocialeSite: `Hôpital ${n}`.repeat(9) }));
  const SubjectRefPro = { exercices: [{ activities }] };
  const { identity, header } = await enter('psc', { SubjectRefPro, SubjectRole: ['10'] });
  expect(header.length).toBeLessThan(3700);
  expect(decodeJwt(header)).toMatchObject({
    omitted: ['claims.SubjectRefPro'],
    claims: { SubjectRole: ['10'] },
  });
  expect(decodeJwt(header).claims).not.toHaveProperty('SubjectRefPro');
  expect((await world.api(`/sessions/${identity.sessionId}`)).body.claims.SubjectRefPro).toEqual(
    SubjectRefPro,
  );
});

test.each([300, 600, 900, 5000])('the header stays small with a name of %i characters', async (length) => {
  const { identity, header } = await enter('edulog', { givenName: 'é'.repeat(length) });
  expect(header.length).toBeLessThan(3700);
  expect(decodeJwt(header)).toMatchObject({
    subject: 'tech-id',
    familyName: 'Muster',
    claims: { sn: 'Muster' },
  });
  expect(identity.givenName).toHaveLength(length);
});
