import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { getStatus, indexSearchParameterBundle, indexStructureDefinitionBundle } from '@medplum/core';
import { readJson } from '@medplum/definitions';
import { FhirRouter, MemoryRepository } from '@medplum/fhir-router';
import { json } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { mutualTlsServer, reportingTo, standInSas, startReporting } from '../../support/appointments.js';
import { issueClient, replaceFile } from '../../support/certificates.js';
import { scrape } from '../../support/operations.js';
import { later, serve } from '../../support/scratch.js';

test("Medplum's FHIR server ends with one Appointment each, though its first answer is lost", async () => {
  indexStructureDefinitionBundle(readJson('fhir/r4/profiles-types.json'));
  indexStructureDefinitionBundle(readJson('fhir/r4/profiles-resources.json'));
  indexSearchParameterBundle(readJson('fhir/r4/search-parameters.json'));
  const [router, repository, heard] = [new FhirRouter(), new MemoryRepository(), []];
  const server = mutualTlsServer(async (request, response) => {
    const { method, url, headers } = request;
    const call = { method, url: url.slice('/fhir/'.length), pathname: '', params: {}, query: {}, headers };
    const [outcome, resource] = await router.handleRequest(
      { ...call, body: await json(request) },
      repository,
    );
    if (heard.push(`${method} ${getStatus(outcome)}`) === 1) return request.socket.destroy();
    response.writeHead(getStatus(outcome)).end(JSON.stringify(resource ?? outcome));
  });
  const gateway = await startReporting({ config: reportingTo(await serve(server)) });
  await gateway.deliver('1');
  await gateway.deliver('11', { sos: true, status: 'pending', practitioner: null });
  await gateway.deliver('1', { status: 'cancelled' });

  expect(heard).toEqual(['POST 201', 'PUT 200', 'POST 201', 'PUT 200']);
  const held = await repository.searchResources({ resourceType: 'Appointment' });
  expect(held.map(({ identifier, status }) => `${identifier[0].value} ${status}`).sort()).toEqual([
    '1 cancelled',
    '11 pending',
  ]);
});

test('a port that fetch refuses is reached, and a renewed certificate is presented and watched', async () => {
  const sas = await standInSas({ port: 6669 });
  const gateway = await startReporting(sas);
  await gateway.deliver('1');
  expect(sas.requests[0].headers.host).toBe('127.0.0.1:6669');

  const renewed = await issueClient({ cn: 'renewed' });
  replaceFile(join(gateway.folder, 'certs/client.pem'), renewed.cert);
  replaceFile(join(gateway.folder, 'certs/client.key'), renewed.key);
  await gateway.reload();
  await gateway.deliver('2');
  expect(sas.requests[1].client).toBe('renewed');
  expect(Object.entries(await scrape(gateway))).toContainEqual([
    expect.stringMatching(/certificate_expiry.*key="sas.sas-integration.appointments".*renewed/),
    Math.floor(renewed.certificate.notAfter / 1000),
  ]);
});

test('a SAS whose certificate is not trusted is sent nothing', async () => {
  const sas = await standInSas();
  const gateway = await startReporting({ config: { ...sas.config, ca: undefined } });
  await gateway.deliver('1', {}, { state: 'pending', lastError: expect.stringContaining('not trusted') });
  expect(sas.requests).toEqual([]);
});

test('reports go through outboundProxy', async () => {
  const [sas, tunnels] = [await standInSas(), []];
  const { host, port } = new URL(sas.config.url);
  const proxy = createServer().on('connect', ({ url }, socket) => {
    tunnels.push(url);
    const onward = connect(Number(port), '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
    socket.pipe(onward).pipe(socket);
    for (const end of [socket, onward]) later(end.on('error', () => {}).destroy.bind(end));
  });
  const gateway = await startReporting(sas, { outboundProxy: `http://127.0.0.1:${await serve(proxy)}` });
  await gateway.deliver('1');
  expect(tunnels).toEqual([host]);
  expect(sas.held).toHaveLength(1);
});
