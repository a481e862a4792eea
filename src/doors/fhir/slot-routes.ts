import { randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { ReadAgenda, Search } from '../../domain/slots/agenda.js';
import { writeBundle } from '../../domain/slots/bundle.js';
import { faultRecorder } from '../../domain/slots/dropped.js';
import { readAnswer } from '../../domain/slots/read-answer.js';
import { slotRequest } from '../../domain/slots/request.js';
import { slotSource } from '../../partners/app/slots.js';
import { under } from '../../platform/config/addresses.js';
import { identifierSystemOf } from '../../platform/config/booking.js';
import { appUrlMatcher } from '../../platform/config/origins.js';
import type { AppConfig, SlotsConfig } from '../../platform/config/schema.js';
import { Fault } from '../../platform/errors.js';
import { zoneNamed } from '../../platform/text/times.js';
import { occasionOf } from '../http/listener.js';
import { rawQuery } from '../http/query.js';
import type { FhirServices } from './services.js';
import { readSlotQuery } from './slot-query.js';

/** How many of an answer's faults, for each cost, are offered to the events. The metric counts them all. */
const FAULTS_KEPT = 200;

/** INT_R01 and INT_R04 on /Slot, and SOS Médecins on /Schedule, answered from the app's plain JSON. */
export function slotRoutes(
  routes: FastifyInstance,
  services: FhirServices,
  app: AppConfig,
  slots: SlotsConfig,
): void {
  const { config, clock, metrics } = services;
  const base = under(config.fhir.baseUrl, '');
  const identifierSystem = identifierSystemOf(app);
  const settings = { zone: zoneNamed(app.timeZone), isAppUrl: appUrlMatcher(app), keep: FAULTS_KEPT };
  const source = slotSource(slots);
  routes.addHook('onClose', () => source.close());
  const recordFaults = faultRecorder(services);
  const offered = metrics.counter('slots_offered_total', 'Slots sent to the SAS.', ['flow']);
  for (const flow of ['practitioner', 'cpts', 'sos']) offered.inc({ flow }, 0);

  async function agendasFor(asked: Search, request: FastifyRequest): Promise<ReadAgenda[]> {
    // Nothing in the past is free, whatever state the app is in.
    if (asked.to <= clock()) return [];
    const answer = await source.ask(slotRequest(asked, request.caller, settings.zone), request.id);
    const search = { ...asked, from: Math.max(asked.from, clock() + 1) };
    const reading = readAnswer(answer, { ...settings, search });
    await recordFaults(reading, request.caller, occasionOf(request, clock));
    if (reading.agendas.length > 0 || !reading.lostSlots) return reading.agendas;
    // An empty bundle would tell the regulator that no doctor is free.
    const causes = reading.faults.filter(({ dropped }) => dropped !== 'value').slice(0, 5);
    const named = causes.map(({ path, cause }) => `${path} ${cause}`).join('; ');
    throw new Fault('slots-invalid', `Faults in the editor's answer leave no slot: ${named}.`);
  }

  for (const searched of ['Slot', 'Schedule'] as const) {
    routes.get(`/${searched}`, async (request, reply) => {
      const query = rawQuery(request.url);
      const search = readSlotQuery(searched, query);
      const self = `${base}/${searched}${request.url.endsWith(`/?${query}`) ? '/' : ''}?${query}`;
      const agendas = await agendasFor(search, request);
      const { chunks, total } = writeBundle(agendas, {
        flow: search.flow,
        id: randomUUID(),
        base,
        self,
        identifierSystem,
      });
      offered.inc({ flow: search.flow }, total);
      reply.header(
        'content-length',
        chunks.reduce((sum, { length }) => sum + length, 0),
      );
      return reply.send(Readable.from(chunks));
    });
    // Or these searches would go to fhir.upstream.
    routes.all(`/${searched}/_search`, () => {
      throw new Fault(
        'method-not-allowed',
        `A search is a GET of /${searched}, with its criteria in the query.`,
      );
    });
  }
}
