// The editor's app, at no cost: its answer is ready-made.
import Fastify from 'fastify';
import { answerOf } from '../agendas.js';
import { listen, settings } from './peer.js';

const answer = Buffer.from(JSON.stringify(answerOf(settings.appUrl, settings.slots)));

listen(Fastify().post('/', (_request, reply) => reply.type('application/json').send(answer)));
