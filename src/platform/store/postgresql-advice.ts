// What to do about each way in which PostgreSQL turns the gateway away. Its own messages may be translated.
import { driverCode, driverMessage } from './outage.js';

const ADVICE: [codeOrMessage: RegExp, fix: string][] = [
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY_LEAF|GET_ISSUER)|CERT_SIGNATURE_FAILURE/,
    "Give the CA that signed the server's certificate: add sslrootcert=<file> to database",
  ],
  [
    /ERR_TLS_CERT_ALTNAME_INVALID/,
    'Use a host that the certificate names, or sslmode=verify-ca with sslrootcert',
  ],
  [/CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/, "Renew the server's certificate, or set this machine's clock"],
  [/does not support SSL/, 'Set ssl = on in the server, or sslmode=disable in database'],
  [/ERR_OSSL|ERR_SSL/, 'Check that sslcert and sslkey are a pair, from a CA that the server trusts'],
  [
    /^28000 .*(pg_hba|certifica)|SSL required/,
    'See pg_hba.conf: it may ask for sslmode=verify-full, or for sslcert and sslkey',
  ],
  [/^28|password|SASL/, 'Check the user and the password in database; percent-encode any / ? # @ % in them'],
  [/^3D000|no such database/, 'Create it with createdb --encoding UTF8, or correct its name in database'],
  [
    /^42501|^3F000/,
    'Make the user the owner of the schema and its tables, or add ?schema=<one that it owns> to database',
  ],
  [/^25006/, 'Point database at the primary, and check that default_transaction_read_only is off'],
  [/^53300/, 'Each replica needs nine connections: raise max_connections or the limit of the user'],
  [/^53100/, "Free some space on the server's disk"],
  [/^57014/, 'Raise statement_timeout for this user'],
  [/^57P03/, 'Wait until the server has started'],
  [
    /ENOTFOUND|EAI_AGAIN|ERR_INVALID_URL/,
    'Check the host in database; percent-encode any / ? # @ % in the password',
  ],
  [
    /ECONNREFUSED|E(HOST|NET)UNREACH|ETIMEDOUT|ECONNRESET|timeout expired|Connection terminated/,
    'Check that the server runs at that host and port, and that no firewall is in the way',
  ],
];

/** The cause, then its fix when one is known. */
export function advise(error: unknown): string {
  const cause = driverMessage(error);
  const fix = ADVICE.find(([pattern]) => pattern.test(`${driverCode(error)} ${cause}`))?.[1];
  return fix ? `${cause.replace(/[.\s]+$/, '')}. ${fix}.` : cause;
}
