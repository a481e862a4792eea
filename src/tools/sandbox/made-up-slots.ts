import { DAY } from '../../platform/clock.js';
import type { Offer } from './offers.js';

const OFFERS = [
  ['09:20', 'Dr Inès Lefèvre', 'Maison de santé des Tilleuls'],
  ['11:00', 'Dr Paul N’Diaye', 'Cabinet Rive & Coteau'],
  ['16:40', 'Dr Chloé Garnier', 'Centre de santé du Port'],
] as const;

const paris = new Intl.DateTimeFormat('en', { timeZone: 'Europe/Paris', timeZoneName: 'longOffset' });

/**
 * Tomorrow's slots, for an app that has no slots route. Their links hold what a careless proxy or app loses:
 * `&`, `+`, spaces and accents.
 */
export function madeUpOffers(agendaUrl: string, origin: string, now: number): Offer[] {
  const day = new Date(now + DAY).toLocaleDateString('sv', { timeZone: 'Europe/Paris' });
  const offset = paris.format(new Date(`${day}T12:00Z`)).slice(-6);
  return OFFERS.map(([time, practitioner, place], index) => {
    const url = new URL(agendaUrl);
    const start = `${day}T${time}${offset}`;
    const parameters = { slot: String(101 + index), start, practitioner, place, origin };
    for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
    return { owner: practitioner, place, slots: [{ start, link: url.href }] };
  });
}
