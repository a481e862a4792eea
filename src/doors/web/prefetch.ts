import type { FastifyReply, FastifyRequest } from 'fastify';

/** A browser throws a refused prefetch away, and asks again if the user does click. */
export async function refusePrefetch({ headers }: FastifyRequest, reply: FastifyReply): Promise<void> {
  const purposes = [headers['sec-purpose'], headers.purpose, headers['x-purpose'], headers['x-moz']];
  if (/prefetch|preview/i.test(purposes.join())) await reply.code(403).send();
}
