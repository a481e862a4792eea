import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { DAY } from '../../../src/platform/clock.js';
import { diagnose } from '../../../src/tools/doctor/doctor.js';
import { saveConfig, spawnServe } from '../../support/cli.js';
import { merge, prepareGateway, startTestGateway } from '../../support/gateway.js';
import { codeNode, SITE, standInIam, standInSdo } from '../../support/viatrajectoire.js';
import { resolvedDocument } from '../../support/openapi.js';

const [sdo, iam] = [await standInSdo(), await standInIam()];
const viatrajectoire = { sdo: sdo.config, iam: iam.config };

test('the OpenAPI document has the relay and the 14 operations, with their scope', async () => {
  const { paths } = await resolvedDocument((await startTestGateway({ viatrajectoire })).api);
  const security = [{ token: ['viatrajectoire'] }];
  expect(Object.keys(paths).filter((path) => path.startsWith('/viatrajectoire/iam/'))).toHaveLength(14);
  const { requestBody, responses, ...create } = paths['/viatrajectoire/iam/VTIamCreateUtilisateur'].post;
  expect(create).toMatchObject({ security });
  expect(requestBody.content['application/json'].schema.properties.Utilisateur.required).toContain('Login');
  expect(responses.default.content['application/problem+json'].schema.properties).toHaveProperty(
    'serviceCode',
  );
  expect(paths['/viatrajectoire/sdo/{finess}/{path}']).toMatchObject({
    get: { security, parameters: [{ name: 'finess' }, { name: 'path' }] },
    post: { requestBody: { content: { '*/*': {} } } },
  });
});

test('api and viatrajectoire are enough, and a token reaches it by its scope alone', async () => {
  const [own, other] = ['viatrajectoire', 'admin'].map((name) => ({
    name,
    token: `the-token-of-${name}`,
    scopes: [name],
  }));
  const [relay, directory] = [await standInSdo(), await standInIam()];
  const gateway = await startTestGateway({
    ...{ fhir: undefined, sas: undefined, secret: undefined, api: { tokens: [own, other] } },
    viatrajectoire: { sdo: relay.config, iam: directory.config },
  });
  const statuses = ({ token }) =>
    Promise.all(
      [
        ['GET', `/viatrajectoire/sdo/${SITE}/metadata`],
        ['POST', '/viatrajectoire/iam/VTIamGetListeUtilisateur'],
        ['GET', '/events'],
        ['GET', '/readyz'],
      ].map(
        async ([method, path]) =>
          (
            await fetch(gateway.addresses.api + path, {
              method,
              headers: { authorization: `Bearer ${token}` },
            })
          ).status,
      ),
    );
  expect(await statuses(own)).toEqual([200, 200, 403, 200]);
  expect(await statuses(other)).toEqual([403, 403, 403, 200]);
  const { findings } = await diagnose(join(saveConfig(gateway), 'sas-gateway.yaml'), Date.now(), true);
  expect(findings.filter(({ status }) => status === 'failure')).toEqual([]);
});

test('doctor tries both services, and changes nothing', async () => {
  async function check(changes = {}, { ahead = 0, offline = false } = {}) {
    const folder = saveConfig(await prepareGateway({ viatrajectoire: merge(viatrajectoire, changes) }));
    const { findings } = await diagnose(join(folder, 'sas-gateway.yaml'), Date.now() + ahead, offline);
    const own = findings.filter(({ key }) => key.startsWith('viatrajectoire'));
    return own.map(({ status, key, text }) => `${status} ${key} ${text}`).join('\n');
  }
  expect(await check({}, { ahead: 9000 * DAY, offline: true })).toMatch(
    /^(failure .* expired.*\nok .* not contacted\.\n?){2}$/,
  );
  expect([sdo.asked, iam.requests]).toEqual([0, []]);

  iam.script.push(codeNode(511, 'Aucun'), codeNode(509, 'Echec'));
  expect(await check()).toMatch(
    new RegExp(`^ok .*\nok .* sites ${SITE}, 2A.*\nok .*\nok .* accepts the signature\\.$`),
  );
  expect(await check({ sdo: { clientSecret: 'wrong' } })).toMatch(
    /failure .*invalid_client[^]*failure .* 509: Echec/,
  );
  expect(sdo.requests).toMatchObject([{ method: 'GET', url: '/fhir/r4/metadata' }]);
  expect(iam.requests.map(({ service }) => service)).toEqual(['Recherche', 'Recherche']);
  expect(await check({ sdo: { url: `${sdo.config.url}?a` } })).toMatch(
    /^failure viatrajectoire.sdo.url .*no query/,
  );
});

async function loadedBy(overrides) {
  const folder = saveConfig(await prepareGateway(overrides));
  const [list, hooks, preload] = ['loaded', 'hooks.mjs', 'preload.mjs'].map((name) => join(folder, name));
  writeFileSync(
    hooks,
    `import { appendFileSync } from 'node:fs';
    export const load = (url, context, next) => (appendFileSync(${JSON.stringify(list)}, url + '\\n'), next(url, context));`,
  );
  writeFileSync(preload, `(await import('node:module')).register('./hooks.mjs', import.meta.url);`);
  await spawnServe(folder, { env: { NODE_OPTIONS: `--import=${pathToFileURL(preload)}` } });
  const loaded = readFileSync(list, 'utf8');
  return [/\/dist\/.*viatrajectoire/, /\/xml-crypto\//, /\/@xmldom\//].map((name) => name.test(loaded));
}

test.each([
  ['none of it without its key', undefined, [false, false, false]],
  ['no XML library for SI-SDO', { sdo: sdo.config }, [true, false, false]],
  ['all of it for IAM', { iam: iam.config }, [true, true, true]],
])('serve loads %s', async (_what, own, expected) => {
  expect(await loadedBy(own && { viatrajectoire: own })).toEqual(expected);
});
