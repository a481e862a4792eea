// The app behind nginx or Caddy. It has no session of its own: each request brings a signed identity.
import { createServer } from 'node:http';
import { createIdentityVerifier } from 'sas-gateway/client';

const {
  PORT = 3000,
  APP_URL = 'https://rdv.editor.example',
  SAS_WEB_URL = `${APP_URL}/sas`,
  SAS_JWKS_URL = 'http://127.0.0.1:8080/sas/jwks.json',
} = process.env;

const verify = createIdentityVerifier({ issuer: SAS_WEB_URL, audience: APP_URL, jwksUrl: SAS_JWKS_URL });

// ANS's kit wants a slot's link, without its origin, to end on an HTML page.
const LOGIN_PAGE = `<!doctype html><html lang="fr"><title>Connexion</title>
<p>Pour vous connecter, cliquez sur un créneau dans la plateforme SAS.</p>`;

async function answer(request) {
  if (request.url.split('?')[0] === '/login') return [200, LOGIN_PAGE, 'text/html'];
  // The signature keeps out whoever reaches this port without passing the proxy.
  const identity = await verify(request.headers['x-sas-identity']).catch(() => undefined);
  if (!identity) return [401, 'Vous n’êtes pas connecté.'];
  // With app.origins, an identity names the host that it was made for.
  if (identity.appOrigin && identity.appOrigin !== `https://${request.headers.host}`) {
    return [401, 'Vous n’êtes pas connecté à ce site.'];
  }
  if (identity.role !== 'sas-regulator') return [403, 'Cette page est réservée aux régulateurs du SAS.'];
  return [200, `Bonjour ${identity.givenName} ${identity.familyName}. Vous avez demandé ${request.url}`];
}

createServer(async (request, response) => {
  const [status, text, type = 'text/plain'] = await answer(request);
  response.writeHead(status, { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'no-store' });
  response.end(text);
}).listen(PORT, '127.0.0.1', () => console.log(`Listening on port ${PORT}`));
