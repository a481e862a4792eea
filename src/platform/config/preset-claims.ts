// The claims about a person that each provider defines. Those that arrive are handed to the app.

/** CI-SIS, table 2 of section 3.1.1.3.2. */
export const CI_SIS_CLAIMS = [
  'given_name',
  'family_name',
  'UITVersion',
  'Palier_Authentification',
  'PSI_Locale',
  'SubjectRole',
  'Secteur_Activite',
  'SubjectOrganization',
  'SubjectOrganizationID',
  'Acces_Regulation_Medicale',
  'Mode_Acces_Raison',
  'Profil_Utilisateur',
  'Profil_Utilisateur_Perimetre',
];

/** `scope_all` is CI-SIS's userinfo, and the directory's entry. ANS's own clients spell `otherIds` both ways. */
export const PSC_CLAIMS = [
  'SubjectNameID',
  ...CI_SIS_CLAIMS,
  'SubjectRefPro',
  'preferred_username',
  'codeCivilite',
  'codeGenreActivite',
  'otherIds',
  'otherIDs',
  'authMode',
];

export const FRANCECONNECT_CLAIMS = [
  'given_name',
  'given_name_array',
  'family_name',
  'preferred_username',
  'gender',
  'birthdate',
  'birthplace',
  'birthcountry',
  'email',
  'address',
  'phone',
  'phone_number',
];

/** The 13 attributes of its chapter 6, and the `uid` of its example token. */
export const EDULOG_CLAIMS = [
  'givenName',
  'sn',
  'EdulogPersonAgeCategory',
  'preferredLanguage',
  'EdulogPersonRole',
  'mail',
  'o',
  'EdulogPersonLevel',
  'EdulogPersonCycle',
  'EdulogPersonCanton',
  'title',
  'EdulogPersonTechID',
  'EdulogPersonYearOfBirth',
  'uid',
];
