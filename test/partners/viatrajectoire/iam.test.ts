import { createServer } from 'node:https';
import { beforeEach, expect, test } from 'vitest';
import { erase } from '../../../src/domain/accounts/erase.js';
import { pki, startTestGateway } from '../../support/gateway.js';
import { freePort, serve } from '../../support/scratch.js';
import {
  code,
  codeNode,
  envelope,
  soapAnswer,
  standInIam,
  writeSigner,
} from '../../support/viatrajectoire.js';

const iam = await standInIam();
const start = (changes = {}) => startTestGateway({ viatrajectoire: { iam: { ...iam.config, ...changes } } });
const gateway = await start();
const call = (name, body, through = gateway) =>
  through.api(`/viatrajectoire/iam/VTIam${name}`, { method: 'POST', body });
const eventsOf = async ({ body }) =>
  (await gateway.events()).filter(({ reference }) => reference === body.reference);
beforeEach(() => void Object.assign(iam, { requests: [], script: [] }));

const ID = '810100050075';
const ids = { ListeIdNational: [ID] };
const IDS = `ListeIdNational(IdNational=${ID})`;
const DONE = [{ code: 999, index: null, message: 'Succès' }];
const USER = `<c:ADELI i:nil="true"/><c:AccepteMailPeriodique>true</c:AccepteMailPeriodique><c:EstSupprime>false</c:EstSupprime>
  <c:Fax/><c:Nom>L&apos;Hôte &amp; fils</c:Nom><c:Profession><c:Code>10</c:Code></c:Profession><c:Telephone>0400000000</c:Telephone>`;
const user = {
  ADELI: null,
  AccepteMailPeriodique: true,
  EstSupprime: false,
  Fax: '',
  Nom: "L'Hôte & fils",
  Profession: { Code: '10' },
  Telephone: '0400000000',
};
const found = [`${codeNode(999)}<b:Utilisateur>${USER}</b:Utilisateur>`, { Utilisateur: user }];
const right = { ProfilId: 17, Portee: { Niveau: 'Unite', Identifiant: '1690030051/MED' } };
const RIGHT = 'Portee(Identifiant=1690030051/MED Niveau=Unite) ProfilId=17';
const newUser = {
  Prenom: 'Ana',
  Nom: 'Roy',
  MotDePasse: 'S3cret!',
  Login: 'aroy',
  Email: 'a@clinic.example',
  ...ids,
};
const sync = { ListeHabilitation: [right, { ...right, DateFin: null }], Utilisateur: { IdNational: ID } };

// Section of the specification, service, operation, JSON, the XML's outline, then the result and its JSON.
const OPERATIONS = [
  [
    '5.1.1',
    'Recherche',
    'SearchUtilisateurByIdNational',
    { ADELI: '691', RPPS: '101', ...ids },
    `${IDS} RPPS=101 ADELI=691`,
    ...found,
  ],
  [
    '5.1.2',
    'Recherche',
    'GetListeUtilisateur',
    undefined,
    '',
    `${codeNode(999)}<b:ListeUtilisateur><c:Utilisateur>${USER}</c:Utilisateur></b:ListeUtilisateur>`,
    { ListeUtilisateur: [user] },
  ],
  ['5.1.3', 'Recherche', 'GetUtilisateurByLogin', { Login: 'aroy' }, 'Login=aroy', ...found],
  ['5.1.4', 'Recherche', 'GetUtilisateurByIdNational', ids, IDS, ...found],
  ['5.1.5', 'Recherche', 'GetUtilisateurByRPPS', { RPPS: '10100050075' }, 'RPPS=10100050075', ...found],
  ['5.1.6', 'Recherche', 'GetUtilisateurByADELI', { ADELI: '069100001' }, 'ADELI=069100001', ...found],
  [
    '5.1.7',
    'Recherche',
    'GetAllHabilitationByUtilisateur',
    ids,
    IDS,
    `${codeNode(999)}<b:ListeHabilitation><c:Habilitation><c:DateDebut>2026-02-03T08:15:00.5</c:DateDebut><c:DateFin i:nil="true"/>
      <c:Portee><c:Identifiant>1690030051/MED</c:Identifiant><c:Niveau>Unite</c:Niveau></c:Portee>
      <c:Privileges i:nil="true"/><c:ProfilId>17</c:ProfilId></c:Habilitation></b:ListeHabilitation>`,
    {
      ListeHabilitation: [{ ...right, DateDebut: '2026-02-03T08:15:00.5', DateFin: null, Privileges: null }],
    },
  ],
  [
    '5.2.1',
    'Creation',
    'CreateUtilisateur',
    {
      ForcerChangementMotDePasse: true,
      DiffuserMotDePasse: false,
      Utilisateur: {
        ...newUser,
        AccepteMailPonctuel: false,
        ADELI: '691',
        Profession: { CodeSystem: '1.2.250.1.71.1.2.7', Code: '10' },
      },
    },
    `utilisateur(ADELI=691 AccepteMailPonctuel=false Email=a@clinic.example ${IDS} Login=aroy MotDePasse=S3cret! Nom=Roy Prenom=Ana ` +
      'Profession(Code=10 CodeSystem=1.2.250.1.71.1.2.7)) DiffuserMotDePasse=false ForcerChangementMotDePasse=true',
    code(999),
  ],
  [
    '5.2.2',
    'Creation',
    'CreateHabilitation',
    { Habilitation: { Utilisateur: ids, ...right, DateFin: null, DateDebut: '2028-02-29' } },
    `Habilitation(DateDebut=2028-02-29 DateFin=nil ${RIGHT} Utilisateur(${IDS}))`,
    code(999),
  ],
  [
    '5.3.1',
    'Modification',
    'SynchronizeAllHabilitation',
    sync,
    `Utilisateur(IdNational=${ID}) ListeHabilitation(Habilitation(${RIGHT}) Habilitation(DateFin=nil ${RIGHT}))`,
    codeNode(999),
  ],
  [
    '5.3.2',
    'Modification',
    'ResetMotDePasse',
    { DiffuserMotDePasse: true, Utilisateur: { MotDePasse: '', ...ids } },
    `Utilisateur(${IDS} MotDePasse=) DiffuserMotDePasse=true`,
    code(999),
  ],
  [
    '5.3.3',
    'Modification',
    'ModifyUtilisateur',
    { Utilisateur: { Telephone: '', Fax: null, ...ids } },
    `Utilisateur(Fax=nil ${IDS} Telephone=)`,
    code(999),
  ],
  [
    '5.4.1',
    'Suppression',
    'DeleteHabilitation',
    { Habilitation: { Utilisateur: ids, ...right } },
    `Habilitation(${RIGHT} Utilisateur(${IDS}))`,
    code(999),
  ],
  [
    '5.4.2',
    'Suppression',
    'DeleteAllHabilitationByUtilisateur',
    { Utilisateur: ids },
    `Utilisateur(${IDS})`,
    codeNode(999),
  ],
];

test.each(OPERATIONS)('%s, %s: %s', async (_section, service, name, input, outline, result, output = {}) => {
  const before = (await gateway.events()).length;
  iam.script.push(result);
  const { status, body } = await call(name, input);
  expect({ status, body }).toEqual({ status: 200, body: { ...output, returnCodes: DONE } });
  expect(iam.requests).toMatchObject([{ service, name: `VTIam${name}`, outline, signed: true }]);
  const event = {
    type: 'viatrajectoire.changed',
    data: { operation: `VTIam${name}`, outcome: 'done', operator: 'api.token' },
  };
  expect((await gateway.events()).slice(before)).toMatchObject(service === 'Recherche' ? [] : [event]);
});

test.each(['<b>Roy</b> & "fils"', '</vt:Nom><vt:RPPS>1</vt:RPPS>', '&amp; ]]> <!-- $& -->', ' a\r\nb\t😀 '])(
  'the name %j stays text',
  async (Nom) => {
    expect((await call('ModifyUtilisateur', { Utilisateur: { ...ids, Nom } })).status).toBe(200);
    expect(iam.requests[0].outline).toBe(`Utilisateur(${IDS} Nom=${Nom})`);
  },
);

test.each([
  ['GetUtilisateurByLogin', {}, 'Login'],
  ['GetUtilisateurByLogin', { Login: 'a\0' }, 'Login'],
  ['GetUtilisateurByLogin', { Login: '\ud800' }, 'Login'],
  ['GetUtilisateurByADELI', { ADELI: 69100001 }, 'ADELI'],
  ['SearchUtilisateurByIdNational', {}, 'fewer than 1'],
  ['ResetMotDePasse', { Utilisateur: { ...ids, MotDePasse: null } }, 'MotDePasse'],
  ['ModifyUtilisateur', { Utilisateur: { ...ids, Login: 'new' } }, 'body/Utilisateur/Login is unknown'],
  ['ModifyUtilisateur', { Utilisateur: { ...ids, AccepteMailPonctuel: 'True' } }, 'AccepteMailPonctuel'],
  ['SynchronizeAllHabilitation', { ...sync, ListeHabilitation: [] }, 'ListeHabilitation'],
  ...['2027-02-29', '31/12/2027', '2027-13-01', '2027-01-01T00:00:00Z'].map((DateFin) => [
    'CreateHabilitation',
    { Habilitation: { ...right, Utilisateur: ids, DateFin } },
    'DateFin',
  ]),
])('%s with %j is refused here', async (name, input, cause) => {
  expect((await call(name, input)).body).toMatchObject({
    status: 400,
    detail: expect.stringContaining(cause),
  });
  expect(iam.requests).toEqual([]);
});

test('an unknown operation is told the 14', async () => {
  const { status, body } = await call('Nothing', {});
  expect([status, body.detail.match(/VTIam\w+/g)]).toEqual([
    404,
    OPERATIONS.map(([, , name]) => `VTIam${name}`),
  ]);
});

test.each([
  [502, 422, 'refused'],
  [505, 403, 'forbidden'],
  [509, 502, 'denied'],
  [511, 404, 'not-found'],
  [530, 409, 'conflict'],
  [777, 422, 'refused'],
])('the code %i is a %i that keeps it, and no change', async (serviceCode, status, kind) => {
  iam.script.push(code(serviceCode, 'Refusé : &lt;aroy&gt;'));
  const answer = await call('CreateUtilisateur', { Utilisateur: newUser });
  expect(answer.headers['content-type']).toContain('application/problem+json');
  expect(answer.body).toMatchObject({
    status,
    code: `viatrajectoire-${kind}`,
    serviceCode,
    serviceMessage: 'Refusé : <aroy>',
  });
  expect(await eventsOf(answer)).toEqual([]);
});

test('a warning is a success, and an empty list is a list', async () => {
  iam.script.push(code(889, 'Pas de mail'), `${codeNode(999)}<b:ListeUtilisateur/>`);
  const reset = await call('ResetMotDePasse', { Utilisateur: { ...ids, MotDePasse: 'S3cret!' } });
  expect(reset).toMatchObject({
    status: 200,
    body: { returnCodes: [{ code: 889, message: 'Pas de mail' }] },
  });
  expect((await call('GetListeUtilisateur', {})).body.ListeUtilisateur).toEqual([]);
});

test.each([
  [
    'partial',
    codeNode(552, 'Doublon', 0) + codeNode(555, 'Non', 1),
    { status: 403, serviceCode: 555, returnCodes: [{ index: 0 }, { index: 1 }] },
  ],
  ['unknown', { cut: true }, { status: 502 }],
  ['unknown', code(500, 'Erreur'), { status: 502, serviceCode: 500 }],
])('a change that fails midway is sent once, and recorded as %s', async (outcome, plan, problem) => {
  iam.script.push(plan);
  const answer = await call('SynchronizeAllHabilitation', sync);
  expect(answer.body).toMatchObject(problem);
  expect(await eventsOf(answer)).toMatchObject([{ data: { outcome, request: sync } }]);
  expect(iam.requests).toHaveLength(1);
});

test('a change that never left is not recorded', async () => {
  const alone = await start({ url: `https://127.0.0.1:${await freePort()}/` });
  expect((await call('SynchronizeAllHabilitation', sync, alone)).body.detail).toContain('nothing listens');
  expect(await alone.events()).toEqual([]);
});

test('TLS 1.1 is refused, whatever the specification allows', async () => {
  const { cert, key } = pki.server;
  const old = { minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'DEFAULT@SECLEVEL=0' };
  const port = await serve(createServer({ cert, key, ...old }, (_request, response) => response.end()));
  const { body } = await call('GetListeUtilisateur', {}, await start({ url: `https://127.0.0.1:${port}/` }));
  expect(body).toMatchObject({ status: 502, detail: expect.stringContaining('no TLS 1.2') });
});

const good = (data = '') => soapAnswer('VTIamGetListeUtilisateur', codeNode(999) + data);
const SECURITY = `<s:Fault><s:Code><s:Value>s:Sender</s:Value><s:Subcode><s:Value>a:InvalidSecurity</s:Value></s:Subcode></s:Code>
  <s:Reason><s:Text>Bad signature</s:Text></s:Reason></s:Fault>`;

test.each([
  ['DTD', { body: `<!DOCTYPE a [<!ENTITY b "c">]>${good('<b:X>&b;</b:X>')}` }],
  ['DTD', { body: Buffer.from(`\ufeff<!DOCTYPE a>${good()}`, 'utf16le') }],
  ['over 8 MiB', { body: good(' '.repeat(9 * 1024 * 1024)) }],
  ['well-formed', { body: good().slice(0, -30) }],
  ['well-formed', { body: good('<b:X>&unknown;</b:X>') }],
  ['levels deep', { body: good('<a>'.repeat(100) + '</a>'.repeat(100)) }],
  [
    'no boolean',
    { body: good('<b:ListeUtilisateur><c:U><c:EstSupprime>oui</c:EstSupprime></c:U></b:ListeUtilisateur>') },
  ],
  ['charset', { body: Buffer.from(good(), 'latin1') }],
  ['no return code', ''],
  ['no VTIamGetListeUtilisateurResult', { body: soapAnswer('Other', code(999)) }],
  ['503 with no SOAP', { status: 503, body: '<html/>' }],
  ['declared the certificate', { status: 401, body: '' }],
  ['InvalidSecurity: Bad signature', { status: 500, body: envelope(SECURITY) }],
])('an unusable answer is a 502 that says "%s"', async (cause, plan) => {
  iam.script.push(plan);
  expect((await call('GetListeUtilisateur', {})).body).toMatchObject({
    status: 502,
    detail: expect.stringContaining(cause),
  });
});

test('an answer is read in the encoding that it declares', async () => {
  const body = Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${good()}`, 'latin1');
  iam.script.push({ headers: { 'content-type': 'application/soap+xml' }, body });
  expect((await call('GetListeUtilisateur', {})).body).toEqual({ returnCodes: DONE });
});

test('no password is kept, no name is logged, and erasure reaches the events', async () => {
  iam.script.push(code(999, 'S3cret!'), code(500, 'S3cret! Roy'));
  for (let time = 0; time < 2; time++) await call('CreateUtilisateur', { Utilisateur: newUser });
  const events = JSON.stringify(await gateway.events());
  expect(events).toContain('aroy');
  expect(events).not.toMatch(/S3cret|"MotDePasse/);
  expect(gateway.logs.join()).not.toMatch(new RegExp(`S3cret|Roy|${ID}`));
  await gateway.store.write((tx) => erase(tx, { name: ID }, { time: new Date() }));
  expect(await gateway.events('viatrajectoire.changed')).toEqual([]);
});

test('a renewed certificate signs after a reload, and one that is not RSA stops the start', async () => {
  await writeSigner(iam.folder, 'renewed');
  await gateway.reload();
  await call('GetListeUtilisateur', {});
  expect(iam.requests).toMatchObject([{ signed: true, signer: expect.stringContaining('CN=renewed') }]);
  await expect(start({ certificate: { cert: 'certs/client.pem', key: 'certs/client.key' } })).rejects.toThrow(
    /RSA/,
  );
});
