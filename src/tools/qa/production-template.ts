import { randomBytes } from 'node:crypto';
import { under } from '../../platform/config/addresses.js';
import { newSigningSecret } from '../../platform/config/signing-secret.js';

export interface Production {
  /** Such as `sas-prod`. */
  environment: string;
  fhirUrl: string;
  appUrl: string;
}

/** A configuration for the real SAS. What ANS gives is a reference, so that loading it names what is missing. */
export function productionTemplate({ environment, fhirUrl, appUrl }: Production): string {
  const isLive = environment === 'sas-prod';
  const app = (path: string): string => JSON.stringify(under(appUrl, path));
  return `# yaml-language-server: $schema=./sas-gateway.schema.json
#
# This file holds secrets. Paths are relative to it.
# Each "\${SAS_…}" is a value that ANS gives: write it in its place, or set that environment variable.
# "sas-gateway doctor" lists what is still missing.

# A SQLite file, or a postgresql:// URL.
database: file:./data/gateway.db

# Encrypts stored tokens and keys. Keep a copy apart from your backups.
secret: "${randomBytes(32).toString('hex')}"

# The listener on which the SAS sends accounts (INT_R02).
fhir:
  listen: 0.0.0.0:8443
  # The URL that the SAS calls. Its path is the route prefix.
  baseUrl: ${JSON.stringify(fhirUrl)}
  # "sas-gateway csr" writes the key, and the request for the certificate.
  # For a PKCS#12 file: tls: { pfx: certs/server.p12, passphrase: "…" }
  tls:
    cert: certs/server.pem
    key: certs/server.key
  # The CAs that ship with the gateway. Their CRLs are fetched from igc-sante.esante.gouv.fr, over HTTP.
  trust:
    ca: [${isLive ? 'igc-sante' : 'igc-sante-test'}]
  # A repeated POST gets 200 with "replay", which suits production. ANS's acceptance kit wants "reject".
  duplicateCreate: ${isLive ? 'replay' : 'reject'}

# The listener that browsers reach (INT_SSO). Your proxy ends HTTPS, and sends it /sas/.
web:
  listen: 127.0.0.1:8080
  baseUrl: ${app('/sas')}
  trustedProxies: [127.0.0.1]

# The private listener for your app and your monitoring.
api:
  listen: 127.0.0.1:9090
  token: "${randomBytes(32).toString('hex')}"

# Your app. Change these paths to its own.
app:
  baseUrl: ${app('')}
  loginUrl: ${app('/login')}
  handoffUrl: ${app('/sas-login')} # Leave it out for forward-auth.
  terms: { version: "1", url: ${app('/terms')} } # Or false, if your app asks.
  # slots: { url: ${app('/sas-slots')}, secret: "${newSigningSecret()}" }
  # webhook:
  #   url: ${app('/hooks/sas')}
  #   secret: "${newSigningSecret()}"

# The audit trail holds names, emails and addresses. Without a limit, it is kept for ever.
events:
  retentionDays: 365

sas:
  ${environment}:
    # The subject of the SAS's client certificate.
    clients:
      - cn: "\${SAS_CN}"
        ou: "\${SAS_OU}"
    # To receive accounts before ANS has given these, comment this block out.
    login:
      clientId: "\${SAS_CLIENT_ID}"
      clientSecret: "\${SAS_CLIENT_SECRET}"
      idpConnect: any # "psc" refuses regulators who entered the SAS with a password.
    # appointments:
    #   url: "\${SAS_APPOINTMENTS_URL}"
    #   clientCertificate: { cert: certs/client.pem, key: certs/client.key }
`;
}
