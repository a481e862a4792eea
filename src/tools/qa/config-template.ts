import { randomBytes } from 'node:crypto';
import { parse } from 'yaml';
import type { Config } from '../../platform/config/schema.js';
import { newSigningSecret } from '../../platform/config/signing-secret.js';
import { DEVELOPMENT_CLIENT } from '../../platform/pki/development.js';

/** A first configuration, with fresh secrets. What is commented out loads as it stands once uncommented. */
function commentedTemplate(environment: string): string {
  return `# yaml-language-server: $schema=./sas-gateway.schema.json
#
# This file holds secrets. Paths are relative to it.
# A value may be "\${NAME}" to read the environment, or "\${file:path}" to read a mounted secret.

# A SQLite file, or a postgresql:// URL.
database: file:./data/gateway.db

# Encrypts stored tokens and keys.
secret: "${randomBytes(32).toString('hex')}"

# The listener on which the SAS sends accounts (INT_R02).
fhir:
  listen: 127.0.0.1:8443
  # The URL that the SAS calls, as do replay and check. Its path is the route prefix.
  baseUrl: https://localhost:8443/fhir
  tls:
    cert: certs/server.pem
    key: certs/server.key
  # A development CA. For the real SAS, write ca: [igc-sante] or [igc-sante-test], and no crl.
  trust:
    ca: [certs/ca.pem]
    crl: [certs/ca.crl]
  # A repeated POST gets 200 with "replay", and 422 with "reject". ANS's kit and check want "reject".
  # Keep it until ANS has accepted the integration, then set "replay", which is safe when the SAS sends again.
  duplicateCreate: reject

# The private listener for your app and your monitoring.
api:
  listen: 127.0.0.1:9090
  token: "${randomBytes(32).toString('hex')}"

# The audit trail holds names, emails and addresses. Without a limit, it is kept for ever.
events:
  retentionDays: 365

# One block for each SAS environment, named by its origin value.
sas:
  ${environment}:
    # The subject of certs/client.pem. ANS gives the real ones.
    clients:
      - { cn: ${DEVELOPMENT_CLIENT.cn}, ou: "${DEVELOPMENT_CLIENT.ou}" }
    # Logging regulators in (INT_SSO) takes login here, and web and app below.
    # login:
    #   issuer: http://127.0.0.1:8400/realms/sas # Where "sas-gateway sandbox" plays the SAS. Remove it for the real one.
    #   clientId: given-by-ans
    #   clientSecret: given-by-ans
    #   idpConnect: any # "psc" refuses regulators who entered the SAS with a password.
    # Reporting appointments (INT_R03) takes this, and app below. These values are the sandbox's.
    # appointments:
    #   url: https://127.0.0.1:8405/fhir
    #   clientCertificate: { cert: certs/client.pem, key: certs/client.key }
    #   ca: [certs/ca.pem]

# The listener that browsers reach.
# web:
#   listen: 127.0.0.1:8080
#   baseUrl: http://localhost:8080/sas

# Your app. For webhooks with no login, app and its webhook are enough.
# app:
#   baseUrl: http://localhost:3000
#   loginUrl: http://localhost:3000/login
#   handoffUrl: http://localhost:3000/sas-login # Leave it out for forward-auth.
#   terms: { version: "1", url: "http://localhost:3000/terms" } # Or false, if your app asks.
#   slots: { url: "http://localhost:3000/sas-slots", secret: "${newSigningSecret()}" }
#   webhook:
#     url: http://localhost:3000/hooks/sas
#     secret: "${newSigningSecret()}"

# What the sandbox presents, as do replay and check when they are given no flags.
qa:
  cert: certs/client.pem
  key: certs/client.key
  ca: certs/ca.pem
`;
}

/** For the sandbox, every flow is on. */
export function configTemplate(sandbox = false, environment = 'sas-integration'): string {
  const template = commentedTemplate(environment);
  return sandbox ? template.replace(/^( *)# (?= *[a-z][A-Za-z]*:)/gm, '$1') : template;
}

/** What an app needs from the sandbox's configuration, for a shell to read. */
export function appVariables(template: string): string {
  const { web, api, app } = parse(template) as Config;
  return `# For your app: . ./app.env
export SAS_WEB_URL=${web?.baseUrl}
export SAS_API_URL=http://${api.listen}
export SAS_API_TOKEN=${api.token}
export SAS_WEBHOOK_SECRET=${app?.webhook?.secret}
export SAS_SLOTS_SECRET=${app?.slots?.secret}
`;
}
