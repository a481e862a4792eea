// Slots out and appointments back, in plain JSON. There is no FHIR here: the gateway writes it.
import { randomUUID } from 'node:crypto';
import { verifySlotRequest } from 'sas-gateway/client';
import { AGENDAS, localNow, pathOf, selectionOf, slotsOf } from './agendas.js';
import { json, redirect } from './http.js';
import { problemPage } from './pages.js';

const RETRY_MS = 2000;

/** The appointment that holds a slot, if there is one. */
export const holderOf = ({ appointments }, agenda, slot) =>
  appointments.find((it) => it.agenda === agenda && it.slot.id === slot.id && it.status !== 'cancelled');

export function freeSlots(app, agenda, from, to) {
  return slotsOf(agenda, from, to).filter((slot) => slot.end > localNow() && !holderOf(app, agenda, slot));
}

function isAskedFor({ practitioner, association }, { practitioners, associations }) {
  return practitioner
    ? practitioners.some(({ rpps }) => rpps === practitioner.nationalId)
    : associations.some(({ siret }) => siret === association.siret);
}

export function answerSlots(app, { body, headers }) {
  let search;
  try {
    search = verifySlotRequest(app.slotsSecret, body, headers);
  } catch {
    return { status: 401 };
  }
  const agendas = AGENDAS.filter((agenda) => isAskedFor(agenda, search)).map((agenda) => ({
    id: agenda.id,
    url: app.appUrl + pathOf(agenda),
    practitioner: agenda.practitioner,
    association: agenda.association,
    place: agenda.place,
    // Whole days will do: the gateway keeps what is inside the window.
    slots: freeSlots(app, agenda, search.from, search.to).map((slot) => ({
      ...slot,
      url: app.appUrl + pathOf(agenda, slot),
    })),
  }));
  return json({ agendas });
}

async function report(gateway, appointment) {
  const { id, accountId, agenda, slot, status } = appointment;
  const who = agenda.association ? { sos: true } : { practitioner: agenda.practitioner.nationalId };
  try {
    await gateway.putAppointment(id, { accountId, ...who, status, start: slot.start, end: slot.end });
  } catch (error) {
    console.error(`editor-app: appointment ${id} is not reported: ${error.message}`);
    // The booking stands while the gateway is down. A repeat is harmless, and sends the latest state.
    if (!(error.status < 500)) setTimeout(report, RETRY_MS, gateway, appointment).unref();
  }
}

export async function book(app, { url, query }, { user, role }) {
  if (role !== 'sas-regulator') return problemPage(403);
  const { agenda, slot } = selectionOf(query);
  if (!slot || slot.end <= localNow() || holderOf(app, agenda, slot)) return problemPage(409);
  const appointment = { id: randomUUID(), accountId: user.id, agenda, slot, status: 'booked' };
  app.appointments.unshift(appointment);
  await report(app.gateway, appointment);
  return redirect(url.href);
}

export async function changeStatus({ gateway, appointments }, { form }, { user, role }) {
  const appointment = appointments.find(({ id }) => id === form.get('id'));
  if (role !== 'sas-regulator' || appointment?.accountId !== user.id) return problemPage(403);
  if (!['cancelled', 'fulfilled', 'noshow'].includes(form.get('status'))) return problemPage(400);
  if (appointment.status === 'booked') {
    appointment.status = form.get('status');
    await report(gateway, appointment);
  }
  return redirect(pathOf(appointment.agenda, appointment.slot));
}
