// A receiver of slot searches that shares no code with the gateway or with `check`. It is right until an option says not.
import { DateTime } from 'luxon';
import { DEVELOPMENT_CLIENT } from '../../src/platform/pki/development.js';
import { refusal, serveTls } from './receiver.js';

export const [ROUX, BLANC] = ['899700000011', '0479900001'];
export const [NORD, SUD] = ['399900000100011', '399900000200012'];

const OLD = 'http://sas.fr/fhir/StructureDefinition/';
const NEW = 'https://interop.esante.gouv.fr/ig/fhir/sas/StructureDefinition/sas-';
const TYPES = 'http://interopsante.org/fhir/CodeSystem/';
const nos = (name) => `https://mos.esante.gouv.fr/NOS/TRE_${name}/FHIR/TRE-${name}`;
const concept = (system, code) => ({ coding: [{ system, code }] });
const resource = (resourceType, id, profile, rest) => ({
  resourceType,
  id,
  meta: { profile: [profile] },
  ...rest,
});
const to = ({ resourceType, id }) => ({ reference: `${resourceType}/${id}` });
const phone = () => [{ system: 'phone', value: '+33536490001' }];
const identifier = (types, code, system, value) => ({ type: concept(types, code), system, value });
const structure = (types, value) => identifier(types, 'IDNST', 'urn:oid:1.2.250.1.71.4.2.2', value);

const HOUR = 3_600_000;
const FIRST = Math.ceil(Date.now() / HOUR + 2) * HOUR;
const ROWS = [
  { owner: ROUX, place: 1, cpts: ['1470000019', '1470000027'] },
  { owner: ROUX, place: 1 },
  { owner: ROUX, place: 2 },
  { owner: BLANC, place: 3 },
  { owner: NORD, place: 4 },
  { owner: NORD, place: 5 },
  { owner: SUD, place: 6 },
].map((row, index) => ({ cpts: [], ...row, id: `s${index}`, start: FIRST + index * HOUR }));

function agendaOf({ owner, place }, sos) {
  const site = {
    identifier: [identifier(`${TYPES}fr-location-identifier-type`, 'INTRN', 'urn:oid:1.2.3', `${place}`)],
    address: { line: [`${place} rue des Lices`], postalCode: '47000', city: 'Agen' },
  };
  if (sos) {
    const association = resource('Organization', owner, `${NEW}sos-organization-aggregator`, {
      identifier: [structure(`${TYPES}fr-location-identifier-type`, owner)],
      name: 'SOS Agen',
    });
    const more = { name: `Centre ${place}`, telecom: phone(), managingOrganization: to(association) };
    const location = resource('Location', `l${place}`, `${NEW}sos-location-aggregator`, { ...site, ...more });
    const actor = [to(location)];
    return [
      resource('Schedule', `a${place}`, `${NEW}sos-schedule-aggregator`, { actor }),
      location,
      association,
    ];
  }
  const person = resource('Practitioner', owner, `${OLD}FrPractitionerAgregateur`, {
    identifier: [identifier(`${TYPES}fr-v2-0203`, 'IDNPS', 'urn:oid:1.2.250.1.71.4.2.1', owner)],
    name: [{ family: 'Roux', given: ['Inès'] }],
  });
  const role = resource('PractitionerRole', `r${place}`, `${OLD}FrPractitionerRoleExerciceAgregateur`, {
    contained: [resource('Location', 'here', `${OLD}FrLocationAgregateur`, site)],
    practitioner: to(person),
    organization: { identifier: structure(`${TYPES}fr-v2-0203`, '1470000001') },
    location: [{ reference: '#here' }],
    telecom: phone(),
  });
  const actor = [to(person), to(role)];
  return [resource('Schedule', `a${place}`, `${OLD}FrScheduleAgregateur`, { actor }), person, role];
}

function resourcesOf(row, flow, link) {
  const agenda = agendaOf(row, flow === 'sos');
  const finesses = flow === 'cpts' ? row.cpts : [];
  const cpts = finesses.flatMap((id) => [
    resource('HealthcareService', id, `${NEW}cpts-healthcareservice-aggregator`, {
      providedBy: { reference: `Organization/${id}` },
    }),
    resource('Organization', id, `${NEW}cpts-organization-aggregator`, {
      identifier: [structure('https://hl7.fr/ig/fhir/core/CodeSystem/fr-core-cs-v2-0203', id)],
      name: 'CPTS du Gers',
      telecom: phone(),
    }),
  ]);
  const url = 'http://hl7.org/fhir/5.0/StructureDefinition/extension-Slot.serviceType';
  const profile = flow === 'individual' ? `${OLD}FrSlotAgregateur` : `${NEW}${flow}-slot-aggregator`;
  const slot = resource('Slot', row.id, profile, {
    serviceType: [
      concept('http://terminology.hl7.org/CodeSystem/v3-ActCode', 'AMB'),
      ...finesses.map((id) => ({
        ...concept(nos('R66-CategorieEtablissement'), '604'),
        extension: [{ url, valueReference: { reference: `HealthcareService/${id}` } }],
      })),
    ],
    specialty: [concept(nos('R38-SpecialiteOrdinale'), 'SM54')],
    appointmentType: concept('http://terminology.hl7.org/CodeSystem/v2-0276', 'ROUTINE'),
    schedule: to(agenda[0]),
    status: 'free',
    start: new Date(row.start).toISOString(),
    end: new Date(row.start + HOUR).toISOString(),
    comment: link,
  });
  const codes = ['PUBLIC', ...(finesses.length > 0 ? ['CPTS'] : [])];
  slot.meta.security = codes.map((code) => ({ system: nos('R314-TypeCreneau'), code }));
  return [slot, ...agenda, ...cpts];
}

export function bundleOf(flow, self, rows, link = 'https://rdv.editor.example/agenda?id=1') {
  const all = rows.flatMap((row) => resourcesOf(row, flow, link));
  const entry = [...new Map(all.map((item) => [to(item).reference, item]))].map(([name, item]) => ({
    fullUrl: `https://editor.example/${name}`,
    resource: item,
  }));
  const profile = flow === 'individual' ? `${OLD}BundleAgregateur` : `${NEW}${flow}-bundle-aggregator`;
  return resource('Bundle', 'b', profile, {
    type: 'searchset',
    total: rows.length,
    link: [{ relation: 'self', url: self }],
    ...(rows.length > 0 && { entry }),
  });
}

export const rowsOf = (...owners) => ROWS.filter(({ owner }) => owners.includes(owner));

/** Nothing listens there: a run that went on to the login would fail. */
export const LOGIN =
  'http://127.0.0.1:1/realms/sas/protocol/openid-connect/auth?client_id=editor&response_type=code' +
  '&scope=openid+interop_editor&redirect_uri=https://editor.example/callback&state=s';

export const page = (body, status = 200) => ({ status, headers: { 'content-type': 'text/html' }, body });
export const redirect = (location) => ({ status: 302, headers: { location }, body: '' });

function visit({ pathname, searchParams }) {
  if (pathname === '/start') return redirect(LOGIN);
  return searchParams.get('origin') === 'sas-preprod' ? redirect('/start') : page('<input type="password">');
}

/**
 * - `ask(search)` alters what was understood of a query, and `rows(rows, search)` what was found;
 * - `alter(of, bundle, search)` changes a bundle that has slots, where `of(type)` lists its resources;
 * - `answer(answer, search)` may replace the answer, and `page(url)` the app's;
 * - `link` is the slots' path, and `admits` lets any certificate in.
 */
export async function startSlotReceiver(options = {}) {
  const visits = [];
  const searches = [];

  function search(url, socket) {
    const query = new URLSearchParams(options.plusIsSpace ? url.search : url.search.replaceAll('+', '%2B'));
    const values = (end) => [...query].filter(([key]) => key.endsWith(end)).map(([, value]) => value);
    const [from, until] = values('start').map(
      (text) => +DateTime.fromISO(text.slice(2), { zone: 'Europe/Paris' }),
    );
    const ids = values('identifier')[0]
      .split(',')
      .map((token) => token.split('|')[1]);
    const isCpts = values('_include').includes('Slot:service-type-reference');
    const asked = {
      flow: url.pathname.endsWith('Schedule') ? 'sos' : isCpts ? 'cpts' : 'individual',
      ids,
      from,
      until,
    };
    options.ask?.(asked);
    searches.push(asked);
    const isSas = socket.authorized && socket.getPeerCertificate().subject?.CN === DEVELOPMENT_CLIENT.cn;
    if (!isSas && !options.admits) return [refusal(403), asked];
    if (Number.isNaN(from)) return [refusal(400), asked];
    const found = rowsOf(...asked.ids).filter(({ start }) => start >= asked.from && start <= asked.until);
    const rows = options.rows?.(found, asked) ?? found;
    const body = bundleOf(asked.flow, url.href, rows, url.origin + (options.link ?? '/agenda?id=1'));
    const of = (type) =>
      body.entry.map((entry) => entry.resource).filter((item) => item.resourceType === type);
    if (rows.length > 0) options.alter?.(of, body, asked);
    return [{ status: 200, body }, asked];
  }

  const connection = await serveTls(({ url: path, headers, socket }, response) => {
    const url = new URL(path, connection.url);
    let answer;
    if (path.startsWith('/fhir/')) {
      const [right, asked] = search(url, socket);
      answer = options.answer?.(right, asked) || right;
    } else {
      visits.push({ path, headers, certificate: socket.getPeerCertificate().subject });
      answer = options.page?.(url) || visit(url);
    }
    if (answer === 'cut') return socket.destroy();
    response.writeHead(answer.status, answer.headers ?? { 'content-type': 'application/fhir+json' });
    response.end(typeof answer.body === 'object' ? JSON.stringify(answer.body) : answer.body);
  });
  return { connection, visits, searches };
}
