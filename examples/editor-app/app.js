// An editor's agenda, as small as it can be while doing all that the SAS asks of an editor.
import { readFileSync } from 'node:fs';
import { createClient } from 'sas-gateway/client';
import { agendaPage } from './agenda-page.js';
import { answerSlots, book, changeStatus } from './booking.js';
import { readRequest, redirect, send } from './http.js';
import { forgottenPage, loginPage, newPasswordPage, problemPage, termsPage } from './pages.js';
import { logIn, sendResetLink, setPassword } from './passwords.js';
import { handOff, isSlotLink, logOut, receiveWebhook, startLogin } from './sas.js';
import { Sessions } from './sessions.js';
import { Users } from './users.js';

const style = readFileSync(new URL('style.css', import.meta.url));

const loggedIn = (route) => async (app, request) => {
  const visitor = await app.sessions.check(request);
  return visitor ? route(app, request, visitor) : redirect('/login');
};

const routes = {
  'GET /': () => redirect('/agenda'),
  'GET /agenda': loggedIn(agendaPage),
  'POST /agenda': loggedIn(book),
  'POST /appointments': loggedIn(changeStatus),
  'POST /sas-slots': answerSlots,
  'GET /sas-login': handOff,
  'POST /hooks/sas': receiveWebhook,
  'GET /login': (_app, { query }) => loginPage(query),
  'POST /login': logIn,
  'GET /login/psc': (app, request) => startLogin(app, request, { provider: 'psc', return_to: '/agenda' }),
  'POST /logout': logOut,
  'GET /forgotten-password': () => forgottenPage(),
  'POST /forgotten-password': sendResetLink,
  'GET /new-password': () => newPasswordPage(),
  'POST /new-password': setPassword,
  'GET /terms': () => termsPage(),
  'GET /style.css': () => ({ headers: { 'content-type': 'text/css' }, body: style }),
};

function answer(app, request) {
  if (!request) return problemPage(400);
  // Even with a live session: the person logged in to the SAS now may not be the last one at this desk.
  if (isSlotLink(request)) return startLogin(app, request, { return_to: request.url.href });
  const { method, url, headers } = request;
  if (method === 'POST' && headers.origin && headers.origin !== url.origin) return problemPage(403);
  return routes[`${method} ${url.pathname}`]?.(app, request) ?? problemPage(404);
}

/** A node:http handler. `settings` is { appUrl, webUrl, apiUrl, apiToken, webhookSecret, slotsSecret, sendMail }. */
export function createEditorApp(settings) {
  const gateway = createClient({ url: settings.apiUrl, token: settings.apiToken });
  const users = new Users();
  const app = { ...settings, gateway, users, sessions: new Sessions(gateway, users), appointments: [] };

  return async (incoming, response) => {
    try {
      send(response, await answer(app, await readRequest(incoming, app.appUrl)));
    } catch (error) {
      console.error(`editor-app: ${error.message}`);
      send(response, problemPage(503));
    }
  };
}
