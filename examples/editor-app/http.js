// What a web framework would provide.
import { randomBytes } from 'node:crypto';

const MAX_BODY_BYTES = 64 * 1024;

export const randomToken = () => randomBytes(24).toString('hex');

export const redirect = (location, cookies = []) => ({
  status: 303,
  headers: { location, 'set-cookie': cookies },
});

export const json = (value) => ({
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(value),
});

/** Lax, not Strict: the browser arrives from the SAS, which is another site. */
export function cookie({ url }, name, value, attributes = 'Path=/') {
  const secure = url.protocol === 'https:' ? '; Secure' : '';
  return `${name}=${value}; ${attributes}; HttpOnly; SameSite=Lax${secure}`;
}

/** The request as plain values, or undefined if it is too large or its target is not a path. */
export async function readRequest(incoming, appUrl) {
  const { method, headers } = incoming;
  const chunks = [];
  let size = 0;
  for await (const chunk of incoming) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MAX_BODY_BYTES || !incoming.url.startsWith('/')) return undefined;
  const body = Buffer.concat(chunks).toString();
  const url = new URL(appUrl + incoming.url);
  return {
    method,
    headers,
    url,
    body,
    query: url.searchParams,
    form: new URLSearchParams(body),
    cookies: new Map((headers.cookie ?? '').split(';').map((pair) => pair.trim().split('='))),
  };
}

export function send(response, { status = 200, headers = {}, body }) {
  response.writeHead(status, {
    'content-type': 'text/html; charset=utf-8',
    // The Back button must not show the previous user's page.
    'cache-control': 'no-store',
    'content-security-policy': "default-src 'none'; style-src 'self'; frame-ancestors 'none'",
    'referrer-policy': 'same-origin',
    ...headers,
  });
  response.end(body);
}
