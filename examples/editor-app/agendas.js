// The editor's own agendas. Yours are in your database; these offer the same times every day.
const CPTS = { finess: '470099995', name: 'CPTS des Coteaux', phone: '05 36 49 00 09' };
const GARNIER = { nationalId: '99700000302', givenName: 'Chloé', familyName: 'Garnier' };
const SOS = { siret: '99900004500016', name: 'SOS Médecins Exemple' };
const HOURS = [{ days: ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'], opens: '08:00', closes: '20:00' }];
const OPEN = { visibility: ['public', 'sas'], modes: ['office'] };
const GENERAL = { ...OPEN, specialties: ['SM54'], reasons: ['Soins non programmés'] };
const FOR_CPTS = { ...GENERAL, visibility: ['cpts'], cpts: [CPTS] };
const [DAY_MS, SLOT_MS, DAYS_OFFERED] = [24 * 60 * 60 * 1000, 20 * 60 * 1000, 14];

const inAgen = (id, name, line, more) => ({ id, name, line, postalCode: '47000', city: 'Agen', ...more });

export const AGENDAS = [
  {
    id: 'lefevre',
    practitioner: { nationalId: '99700000104', givenName: 'Inès', familyName: 'Lefèvre' },
    place: inAgen('1', 'Maison de santé des Tilleuls', '3 allée des Tilleuls', {
      phone: '05 36 49 00 01',
      finess: '470099912',
    }),
    times: { '09:20': { ...FOR_CPTS, visibility: ['public', 'sas', 'cpts'] } },
  },
  {
    id: 'ndiaye',
    practitioner: { nationalId: '99700000203', givenName: 'Paul', familyName: 'N’Diaye' },
    place: inAgen('2', 'Cabinet Rive & Coteau', '18 quai du Canal', {
      phone: '05 36 49 00 02',
      siret: '99900002900010',
    }),
    times: { '11:00': GENERAL, '14:30': FOR_CPTS },
  },
  {
    id: 'garnier',
    practitioner: GARNIER,
    place: inAgen('3', 'Centre de santé du Port', '7 rue du Port', {
      phone: '05 36 49 00 03',
      finess: '470099938',
    }),
    times: { '16:40': { ...GENERAL, visibility: ['pro', 'sas'], modes: ['office', 'video'] } },
  },
  // A practitioner has one agenda for each place.
  {
    id: 'garnier-annexe',
    practitioner: GARNIER,
    place: inAgen('5', 'Annexe des Vignes', '2 chemin des Vignes', {
      phone: '05 36 49 00 05',
      finess: '470099953',
    }),
    times: { '08:40': GENERAL },
  },
  {
    id: 'sos',
    association: SOS,
    place: inAgen('4', 'Point fixe de la Gare', '1 place de la Gare', {
      phone: '05 36 49 00 04',
      hours: HOURS,
    }),
    times: { '10:00': OPEN },
  },
  {
    id: 'sos-stade',
    association: SOS,
    place: inAgen('6', 'Point fixe du Stade', '40 avenue du Stade', {
      phone: '05 36 49 00 06',
      hours: HOURS,
    }),
    times: { '18:20': OPEN },
  },
];

/** Times here are local, with no offset: the gateway reads them in `app.timeZone`. */
const later = (time, ms) => new Date(Date.parse(`${time}Z`) + ms).toISOString().slice(0, 16);

export const localNow = () =>
  new Date().toLocaleString('sv', { timeZone: 'Europe/Paris' }).replace(' ', 'T').slice(0, 16);

/** An agenda's slots, booked or not, from the start of one day to the end of another. */
export function slotsOf(agenda, from, to) {
  const days = Array.from({ length: DAYS_OFFERED }, (_, index) =>
    later(localNow(), index * DAY_MS).slice(0, 10),
  );
  return days
    .filter((day) => day >= from.slice(0, 10) && day <= to.slice(0, 10))
    .flatMap((day) =>
      Object.entries(agenda.times).map(([time, offer]) => {
        const start = `${day}T${time}`;
        return { ...offer, id: `${day}-${time.replace(':', '')}`, start, end: later(start, SLOT_MS) };
      }),
    );
}

export const pathOf = (agenda, slot) => `/agenda?agenda=${agenda.id}${slot ? `&slot=${slot.id}` : ''}`;

/** The agenda and the slot that a link names. Either may be undefined. */
export function selectionOf(query) {
  const agenda = AGENDAS.find(({ id }) => id === query.get('agenda'));
  const id = query.get('slot') ?? '';
  return { agenda, slot: agenda && slotsOf(agenda, id, id).find((slot) => slot.id === id) };
}
