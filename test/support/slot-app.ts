import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { serve } from './scratch.js';

const SECRET = `whsec_${Buffer.from('a secret of 32 bytes, for slots.').toString('base64')}`;

/** An app that answers `answer(request)` to a signed search, and `page(url)` to a GET. It gives its `app` block. */
export async function serveSlots(answer, { page = undefined, verifies = true } = {}) {
  const server = createServer(async (request, response) => {
    const body = await text(request);
    if (request.method === 'GET') {
      const shown = page(new URL(request.url, baseUrl));
      return response.writeHead(shown.status, shown.headers).end(shown.body);
    }
    try {
      if (verifies) new Webhook(SECRET).verify(body, request.headers);
    } catch {
      return response.writeHead(401).end();
    }
    const given = answer(JSON.parse(body));
    response.end(typeof given === 'string' ? given : JSON.stringify(given));
  });
  const baseUrl = `http://127.0.0.1:${await serve(server)}`;
  return { baseUrl, slots: { url: `${baseUrl}/slots`, secret: SECRET, timeoutSeconds: 6 } };
}

const tomorrow = (time) => `${new Date(Date.now() + 86_400_000).toISOString().slice(0, 10)}T${time}`;

/** A sound agenda with two slots tomorrow, whose link is on `origin`. */
export const agendaAt = (origin, { place = 7, ...fields } = {}) => ({
  id: place,
  url: `${origin}/agenda/${place}`,
  ...(!fields.association && {
    practitioner: { nationalId: '10100050075', familyName: 'Roux', givenName: 'Inès' },
  }),
  place: {
    id: place,
    name: 'Centre',
    line: `${place} rue des Lices`,
    postalCode: '47000',
    city: 'Agen',
    finess: '470000001',
  },
  slots: [
    { start: tomorrow('09:20'), end: tomorrow('09:40'), visibility: ['public', 'sas'], modes: ['office'] },
    {
      start: tomorrow('09:40'),
      end: tomorrow('10:00'),
      visibility: ['public', 'cpts'],
      modes: ['video'],
      cpts: [{ finess: '470000019', name: 'CPTS du Gers', phone: '05 36 49 00 02' }],
    },
  ],
  ...fields,
});
