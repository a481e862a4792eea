import { Ajv } from 'ajv';
import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest, FastifySchema } from 'fastify';
import { perform } from '../../partners/viatrajectoire/changes.js';
import type { Connectors } from '../../partners/viatrajectoire/connectors.js';
import type { Iam } from '../../partners/viatrajectoire/iam.js';
import { operationNamed, OPERATIONS } from '../../partners/viatrajectoire/operations.js';
import { FINESS, readTarget, SDO_PREFIX } from '../../partners/viatrajectoire/sdo-target.js';
import type { Sdo } from '../../partners/viatrajectoire/sdo.js';
import { FORMATS, returnCodes } from '../../partners/viatrajectoire/shapes.js';
import { Fault } from '../../platform/errors.js';
import type { Services } from '../../platform/services.js';
import { occasionOf } from '../http/listener.js';
import { problem } from './schemas.js';

const scope = 'viatrajectoire';
const PROBLEM = 'application/problem+json';
const anyBytes = { content: { '*/*': { schema: { type: 'string', format: 'binary' } } } };

/** For the OpenAPI document alone: nothing that is relayed is validated. */
function describeRelay(method: string, withPath: boolean): FastifySchema {
  const path = { type: 'string', description: "Under SI-SDO's base. Its slashes are not escaped." };
  return {
    operationId: `${method.toLowerCase()}Sdo${withPath ? 'Path' : 'Base'}`,
    summary: `Send a ${method} on to SI-SDO, with its query, for one site`,
    params: {
      type: 'object',
      properties: { finess: { type: 'string', pattern: FINESS.source }, ...(withPath && { path }) },
    },
    ...(method.startsWith('P') && { body: anyBytes }),
    response: {
      200: {
        description: "SI-SDO's answer, with its own status. Its errors pass too, but for 401.",
        ...anyBytes,
      },
      default: problem,
    },
  };
}

function sdoRoutes(app: FastifyInstance, sdo: Sdo): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  app.setErrorHandler((error: FastifyError) => {
    if (error.code !== 'FST_ERR_CTP_BODY_TOO_LARGE') throw error;
    throw new Fault(
      'body-too-large',
      `The body is over ${sdo.name}.maxBodyMiB: ${sdo.config.maxBodyMiB} MiB.`,
    );
  });

  async function handler(
    { method, url, headers, body }: FastifyRequest,
    reply: FastifyReply,
  ): Promise<FastifyReply> {
    const answer = await sdo.relay({
      method,
      target: readTarget(url),
      headers,
      body: body as Buffer | undefined,
    });
    return reply
      .code(answer.status)
      .headers(answer.headers)
      .send(answer.body.length > 0 ? answer.body : undefined);
  }

  for (const method of ['HEAD', 'GET', 'POST', 'PUT', 'PATCH', 'DELETE']) {
    for (const rest of ['', '/*']) {
      const url = `${SDO_PREFIX}/:finess${rest}`;
      const swaggerTransform = ({
        schema,
      }: {
        schema: FastifySchema;
      }): { url: string; schema: FastifySchema } => ({
        url: url.replace('*', ':path'),
        schema: { ...schema, ...describeRelay(method, rest !== '') },
      });
      app.route({ method, url, bodyLimit: sdo.maxBytes, config: { scope, swaggerTransform }, handler });
    }
  }
}

function iamRoutes(app: FastifyInstance, services: Services, iam: Iam): void {
  // The listener's own validator would turn null into false or an empty password.
  const ajv = new Ajv({ allowUnionTypes: true, formats: FORMATS, keywords: ['xml'] });
  app.setValidatorCompiler(({ schema }) => ajv.compile(schema));
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));
  app.addHook('preValidation', (request, _reply, done) => {
    request.body ??= {};
    done();
  });

  const { schema } = problem.content[PROBLEM];
  const members = { serviceCode: { type: 'integer' }, serviceMessage: { type: 'string' }, returnCodes };
  const refusal = {
    description: "A failure, with IAM's own code and message when it gave them.",
    content: {
      [PROBLEM]: {
        schema: { ...schema, title: 'IamProblem', properties: { ...schema.properties, ...members } },
      },
    },
  };
  for (const operation of OPERATIONS) {
    const { name, summary, input, output } = operation;
    app.post(
      `/viatrajectoire/iam/${name}`,
      {
        config: { scope },
        schema: {
          operationId: name,
          summary,
          body: { ...input, title: `${name}Request` },
          response: { 200: { ...output, title: `${name}Result` }, default: refusal },
        },
      },
      (request) => {
        const at = { ...occasionOf(request, services.clock), operator: request.tokenName };
        return perform(services, iam, operation, request.body as object, at);
      },
    );
  }
  app.post('/viatrajectoire/iam/:unknown', { config: { scope }, schema: { hide: true } }, () =>
    operationNamed(''),
  );
}

/** Each in a context of its own, since they read bodies in their own ways. */
export async function viatrajectoireRoutes(
  app: FastifyInstance,
  services: Services,
  { sdo, iam }: Connectors,
): Promise<void> {
  if (sdo) await app.register((own) => Promise.resolve(sdoRoutes(own, sdo)));
  if (iam) await app.register((own) => Promise.resolve(iamRoutes(own, services, iam)));
}
