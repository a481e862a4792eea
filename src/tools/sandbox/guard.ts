import type { IncomingMessage, RequestListener } from 'node:http';

function isCrossSite({ method, headers }: IncomingMessage, origin: string): boolean {
  if (method === 'GET' || method === 'HEAD') return false;
  return (
    (headers.origin ?? origin) !== origin || (headers['sec-fetch-site'] ?? 'same-origin') !== 'same-origin'
  );
}

/**
 * The sandbox logs anyone in as anyone. Listening on loopback keeps other machines out; this keeps out the
 * other sites open in the developer's browser, and a name of theirs that resolves to loopback.
 */
export function guard(origin: string, listener: RequestListener): RequestListener {
  const { host, port } = new URL(origin);
  const aliases = [`localhost:${port}`, `127.0.0.1:${port}`];
  return (request, response) => {
    const { headers, url = '' } = request;
    const refuse = (text: string): void =>
      void response.writeHead(403, { 'content-type': 'text/plain; charset=utf-8' }).end(text);

    if (headers.host !== host) {
      if (!aliases.includes(headers.host ?? '') || !url.startsWith('/')) {
        return refuse(`Le bac à sable ne répond qu’à l’adresse ${origin}.`);
      }
      // Cookies belong to one spelling of loopback.
      return void response.writeHead(307, { location: origin + url }).end();
    }
    if (isCrossSite(request, origin)) return refuse('Le bac à sable refuse les formulaires d’un autre site.');
    listener(request, response);
  };
}
