import { createServer } from 'node:http';
import { decodeJwt } from 'jose';
import { beforeAll, describe, expect, test } from 'vitest';
import { tokensFrom, withBearer } from '../support/access-tokens.js';
import { Browser } from '../support/browser.js';
import { startDirectLogins } from '../support/direct-providers.js';
import { practitioner } from '../support/practitioners.js';
import { proxies } from '../support/proxies.js';
import { freePort, serve } from '../support/scratch.js';

describe.each(Object.keys(proxies))('an access token behind %s', (proxy) => {
  let world, site, tokens;
  const call = (token, { headers = {}, ...options } = {}) =>
    new Browser().request(`${site}/patients/7`, {
      ...options,
      headers: { authorization: `Bearer ${token}`, ...headers },
    });

  beforeAll(async () => {
    const port = await freePort();
    site = `https://localhost:${port}`;
    const psc = {
      ...withBearer(() => ({ SubjectNameID: '810000000001', acr: 'eidas1' })),
      breakTheGlass: true,
    };
    world = await startDirectLogins({ psc });
    const app = await serve(createServer(({ headers }, response) => response.end(headers['x-sas-identity'])));
    await proxies[proxy](world.folder, port, {
      '127.0.0.1:8080': new URL(world.webUrl).host,
      '127.0.0.1:3000': `127.0.0.1:${app}`,
    });
    tokens = await tokensFrom(world.providers.psc, world.webUrl);
  });

  test('reaches the app as a signed identity', async () => {
    const { text } = await call(tokens.access_token, { headers: { 'x-sas-identity': 'mine' } });
    expect(decodeJwt(text)).toMatchObject({ accountId: world.accountId, role: null, bearer: true });
  });

  test('a write that breaks the glass is recorded with its method and path', async () => {
    const headers = { category: 'http://hl7.org/fhir/security-label#break-the-glass' };
    expect((await call(tokens.access_token, { method: 'PUT', body: {}, headers })).status).toBe(200);
    expect(await world.events('access.exceptional')).toMatchObject([
      { data: { request: 'PUT /patients/7' } },
    ]);
  });

  test('an ID token, then a withdrawn account, get 401 with the challenge and no redirect', async () => {
    const refused = {
      status: 401,
      headers: { 'www-authenticate': expect.stringContaining('invalid_token') },
    };
    expect(await call(tokens.id_token, { headers: { accept: 'text/html' } })).toMatchObject(refused);
    await world.put(practitioner({ active: false }));
    expect(await call(tokens.access_token)).toMatchObject(refused);
  });
});
