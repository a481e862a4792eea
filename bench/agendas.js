// A search for 25 practitioners, and what an app would answer.
import { NATIONAL } from './people.js';

const DAY = 86_400_000;
const nationalIds = Array.from({ length: 25 }, (_, index) => String(810100050000 + index));
const localTime = (instant) => new Date(instant).toISOString().slice(0, 16);

export const SLOT_SEARCH = [
  '/Slot?_include=Slot:schedule&_include:iterate=Schedule:actor&status=free',
  `start=ge${localTime(Date.now())}&start=le${localTime(Date.now() + 60 * DAY)}`,
  `schedule.actor:Practitioner.identifier=${nationalIds.map((id) => `${NATIONAL}%7C${id}`).join()}`,
].join('&');

/** Twenty a day from 08:00, beginning in two days, with no offset and no id: the forms that cost the most to read. */
function slot(index) {
  const day = Math.floor(Date.now() / DAY) + 2 + Math.floor(index / 20);
  const start = day * DAY + (8 * 60 + (index % 20) * 20) * 60_000;
  return {
    start: localTime(start),
    end: localTime(start + 20 * 60_000),
    visibility: ['public', 'sas'],
    modes: index % 4 ? ['office'] : ['office', 'video'],
    reasons: ['Consultation de médecine générale'],
    specialties: ['SM54'],
  };
}

export function answerOf(appUrl, slots) {
  const agendas = nationalIds.map((nationalId, id) => ({
    id,
    url: `${appUrl}/agenda/${id}`,
    practitioner: { nationalId, familyName: `Roux ${id}`, givenName: 'Inès' },
    place: {
      id,
      line: `${id + 1} rue des Lices`,
      postalCode: '47000',
      city: 'Agen',
      phone: `05 36 49 00 ${10 + id}`,
      finess: String(470000010 + id),
    },
    slots: Array.from({ length: slots / nationalIds.length }, (_, index) => slot(index)),
  }));
  return { agendas };
}
