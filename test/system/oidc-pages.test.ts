import { createServer } from 'node:http';
import { expect, test } from 'vitest';
import { accessibilityFaults, press, startChromium } from '../support/chromium.js';
import { AGENDA, startOidc } from '../support/oidc.js';
import { serve } from '../support/scratch.js';

test('in Chromium, form_post sends the code by itself, and the logout and notice pages work', async () => {
  const server = createServer(async (request, response) =>
    response.end(Buffer.concat(await request.toArray())),
  );
  const app = `http://localhost:${await serve(server)}`;
  const { client, endOf } = await startOidc({ clients: [{ ...AGENDA, redirectUris: [`${app}/callback`] }] });
  const { page, violations } = await (await startChromium())({ ignoreHTTPSErrors: true });

  await page.goto(client.url({ response_mode: 'form_post' }));
  await page.waitForURL(`${app}/callback`);
  const { body } = await client.trade(new URLSearchParams(await page.innerText('body')).get('code'));
  const { payload } = await client.verify(body.id_token);

  await page.goto(`${client.issuer}/logout`);
  await press(page, 'Se déconnecter');
  expect(await page.title()).toBe('Session fermée');
  expect(await endOf(payload)).toBe('logout');
  for (const url of [page.url(), `${page.url()}?sas_ref=0123456789ab`, client.url({ client_id: 'nobody' })]) {
    await page.goto(url);
    expect(await accessibilityFaults(page)).toEqual([]);
  }
  expect(violations).toEqual([]);
});
