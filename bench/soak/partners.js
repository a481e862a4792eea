// The editor's app and the SAS's appointment server. They live in the soak's own process, and so forget nothing.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { answerOf } from '../agendas.js';
import { later } from '../processes.js';
import { lastingPort } from './waiting.js';

export const SLOTS = 50;

/** `act(request, body)` gives `[status, body]`. While it cuts, a request has been acted on one time in two. */
async function serveFaultily(server, name, { model, roll }, act) {
  const port = await lastingPort();
  const listen = () => once(server.listen(port, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  // A fault that met no request cuts the next one.
  let [cutting, owed] = [false, false];
  server.on('request', async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    const cuts = cutting || owed;
    owed = false;
    try {
      const [status, answer] = cuts && roll(2) === 0 ? [] : act(request, body);
      if (!cuts) return void response.writeHead(status).end(answer);
      model.count(`requests cut by ${name}`);
    } catch (error) {
      model.violate('answers', `A request to ${name} was not understood: ${error.message}`);
    }
    request.socket.destroy();
  });
  await listen();
  later(close);
  return {
    port,
    async goDown(lasting) {
      close();
      await lasting();
      await listen();
    },
    async cut(lasting) {
      cutting = owed = true;
      await lasting();
      cutting = false;
    },
  };
}

/** `received` holds every account webhook, repeats included, in the order of arrival. */
export async function startApp(appUrl, context) {
  const secret = `whsec_${randomBytes(32).toString('base64')}`;
  const agendas = JSON.stringify(answerOf(appUrl, SLOTS));
  const received = [];
  const server = await serveFaultily(http.createServer(), 'the app', context, ({ url, headers }, body) => {
    const { type, data } = new Webhook(secret).verify(body, headers);
    if (url === '/slots') return [200, agendas];
    if (type.startsWith('account.')) received.push({ ...data, webhookId: headers['webhook-id'] });
    return [204];
  });
  const route = (path) => ({ url: `http://127.0.0.1:${server.port}${path}`, secret });
  return { ...server, received, config: { webhook: route('/hooks'), slots: route('/slots') } };
}

/** The least forgiving SAS: every POST makes an appointment, and a PUT makes none. */
export async function startSas(certs, context) {
  const path = (name) => join(certs, name);
  const [cert, key, ca] = ['server.pem', 'server.key', 'ca.pem'].map((name) => readFileSync(path(name)));
  const tls = https.createServer({ cert, key, ca, requestCert: true });
  const held = [];
  const server = await serveFaultily(tls, 'the SAS', context, ({ method, url }, body) => {
    const { identifier, status, start } = JSON.parse(body);
    const appointment = { id: identifier[0].value, status, start: Date.parse(start) };
    if (method === 'POST') return held.push(appointment) && [201];
    const wanted = decodeURIComponent(url).split('|').at(-1);
    const found = held.findLast(({ id }) => id === wanted);
    return found ? Object.assign(found, appointment) && [200] : [404];
  });
  const config = {
    url: `https://127.0.0.1:${server.port}/fhir`,
    clientCertificate: { cert: path('client.pem'), key: path('client.key') },
    ca: [path('ca.pem')],
  };
  return { ...server, held, config };
}
