import http from 'node:http';
import https from 'node:https';
import { contextFor } from '../../src/platform/outbound/contexts.js';

/** Reading the keys again costs as much as the handshake. Any further option may belong in the context, and forgoes this. */
function sharedContext({ ca, cert, key, ...others }) {
  const isPlain = Object.keys(others).every((name) => name === 'method');
  return isPlain && { secureContext: contextFor({ ca, cert, key }) };
}

/**
 * One request on a real socket, with the path sent exactly as written. An object body goes as JSON.
 * Other options (cert, key, ca, agent, localAddress…) go to node:https.
 */
export function send(origin, path, { body = undefined, headers = {}, ...options } = {}) {
  const { protocol, hostname, port } = new URL(origin);
  const asJson = body !== undefined && typeof body !== 'string' && !Buffer.isBuffer(body);
  return new Promise((resolve, reject) => {
    const request = (protocol === 'https:' ? https : http).request(
      {
        hostname,
        port,
        path,
        agent: false,
        headers: { ...(asJson && { 'content-type': 'application/json' }), ...headers },
        ...options,
        ...(protocol === 'https:' && sharedContext(options)),
      },
      (response) => {
        const chunks = [];
        response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
        response.on('end', () => {
          const text = Buffer.concat(chunks).toString();
          const isJson = text !== '' && /json/.test(response.headers['content-type'] ?? '');
          resolve({
            status: response.statusCode,
            headers: response.headers,
            text,
            body: isJson ? JSON.parse(text) : undefined,
          });
        });
      },
    );
    request.on('error', reject).end(asJson ? JSON.stringify(body) : body);
  });
}
