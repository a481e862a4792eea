import type { IncomingMessage, OutgoingHttpHeaders, RequestListener, Server } from 'node:http';

/**
 * Answers a GET of one path with an empty 200, ahead of Fastify, whenever `headersFor` gives its headers.
 * For so small an answer, the framework and its hooks are a third of the work.
 */
export function addShortcut(
  server: Server,
  path: string,
  count: () => void,
  headersFor: (request: IncomingMessage) => OutgoingHttpHeaders | undefined,
): void {
  const listeners = server.listeners('request') as RequestListener[];
  const withQuery = `${path}?`;
  server.removeAllListeners('request');
  server.on('request', (request, response) => {
    const { method, url } = request;
    const headers = method === 'GET' && (url === path || url?.startsWith(withQuery)) && headersFor(request);
    if (!headers) return listeners.forEach((listener) => listener(request, response));
    response.writeHead(200, headers).end();
    count();
  });
}
