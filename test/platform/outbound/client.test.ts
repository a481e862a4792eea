import { createServer } from 'node:http';
import { createServer as createTcpServer } from 'node:net';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Outbound, retryAfter } from '../../../src/platform/outbound/client.js';
import { startTestGateway } from '../../support/gateway.js';
import { practitioner } from '../../support/practitioners.js';
import { freePort, later, serve } from '../../support/scratch.js';

function client(settings = {}) {
  const outbound = new Outbound('test', { timeoutSeconds: 30, maxBytes: 1000, proxy: false, ...settings });
  later(() => outbound.close());
  return outbound;
}

const echo = () => createServer((request, response) => response.end(request.url));

test('a webhook reaches a port that fetch refuses', async () => {
  const heard = [];
  const server = createServer((request, response) => response.end(void heard.push(request.url)));
  const url = `http://127.0.0.1:${await serve(server, 6679)}/hooks`;
  await expect(fetch(url)).rejects.toMatchObject({ cause: { message: 'bad port' } });
  const gateway = await startTestGateway({ app: { webhook: { url, secret: `whsec_${'A'.repeat(32)}` } } });
  await gateway.put(practitioner());
  await expect.poll(() => heard).toEqual(['/hooks']);
});

test.each([
  ['HTTP://LOCALHOST:%d', '/'],
  ['http://agenda.localhost:%d/a?b=1#c', '/a?b=1'],
  ['http://127.0.0.1:%d/créneaux', '/cr%C3%A9neaux'],
])('%s is reached', async (url, path) => {
  const { body } = await client().request(url.replace('%d', await serve(echo())));
  expect(String(body)).toBe(path);
});

test('a compressed answer is read, within the same limit', async () => {
  const server = createServer(({ url }, response) =>
    response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('x'.repeat(Number(url.slice(1))))),
  );
  const url = `http://127.0.0.1:${await serve(server)}`;
  expect(String((await client().request(`${url}/3`)).body)).toBe('xxx');
  await expect(client().request(`${url}/5000`)).rejects.toThrow(/1000 bytes/);
});

test('a caller that wants no body does not wait for one', async () => {
  const port = await serve(createServer((_request, response) => response.write('and so on')));
  expect((await client({ maxBytes: 0 }).request(`http://127.0.0.1:${port}`)).status).toBe(200);
});

test('a failure names its cause and its fix, and neither the path nor the query', async () => {
  const { message } = await client()
    .request(`http://127.0.0.1:${await freePort()}/private?key=s3cret`)
    .catch((error) => error);
  expect(message).toMatch(/^connect ECONNREFUSED 127\.0\.0\.1:\d+: nothing listens there\. Start/);
  expect(message).not.toMatch(/private|s3cret/);
});

test('a proxy that never answers is given up on, and named without its password', async () => {
  const [silent, port] = [createTcpServer((socket) => later(() => socket.destroy())), await freePort()];
  await new Promise((resolve) => silent.listen(port, '127.0.0.1', resolve));
  later(() => silent.close());
  const outbound = client({ timeoutSeconds: 0.2, proxy: `http://user:s3cret@127.0.0.1:${port}` });
  await expect(outbound.request('https://localhost:1/')).rejects.toMatchObject({
    timedOut: true,
    message: `no answer in 0.2 s, through the proxy 127.0.0.1:${port}`,
  });
});

test('Retry-After is read as seconds or as a date', () => {
  const read = (value) => retryAfter({ headers: { 'retry-after': value } });
  expect(['120', '0', '-5', 'soon', undefined].map(read)).toEqual([120_000, ...Array(4).fill(undefined)]);
  expect(read(new Date(Date.now() + 3_600_000).toUTCString())).toBeGreaterThan(3_000_000);
});
