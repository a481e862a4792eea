/** Every failure that a caller can see: its HTTP status, and what support should look at. */
export const catalogue = {
  'request-malformed': [400, 'The HTTP request, its URL or its parameters cannot be read.'],
  'encoding-invalid': [400, 'The bytes are not in the declared charset (UTF-8 when none is declared).'],
  'json-invalid': [400, 'The body is empty, is not JSON, or gives a key twice.'],
  'nesting-too-deep': [400, 'The JSON is nested more than 32 levels deep.'],
  'field-missing': [400, 'A required field is absent or empty.'],
  'field-invalid': [400, 'A field has the wrong type, value or length, or is ambiguous.'],
  'criterion-invalid': [400, 'The criterion is missing, empty, a list, or on an unsupported parameter.'],
  unauthorized: [401, 'The api bearer token is missing or wrong.'],
  'scope-missing': [403, "The api token lacks this route's scope. See api.tokens."],
  'oidc-refused': [
    400,
    'A request to /oidc broke the protocol. The answer and the log name the OAuth error.',
  ],
  'bearer-refused': [401, '/auth refused an access token. The bearer.refused event has the cause.'],
  'session-missing': [401, '/auth found no live session, or a slot link that must start a login.'],
  'console-session-missing': [401, 'The browser has no live console session. See console link.'],
  'console-entry-refused': [403, 'The console link is used or expired, or the login at the provider failed.'],
  'console-subject-refused': [403, "The provider's subject is not listed in console.login."],
  'console-read-only': [403, 'A read-only console session asked for an action.'],
  'console-form-refused': [403, "A console form came from another site, or without its session's token."],
  'certificate-missing': [403, 'No client certificate was presented.'],
  'certificate-unreadable': [403, 'The client certificate, or the proxy header that holds it, is malformed.'],
  'certificate-untrusted': [403, 'The issuer is not in fhir.trust.ca, or the signature or key is too weak.'],
  'certificate-expired': [403, 'The certificate, or one of its CAs, is expired or not yet valid.'],
  'certificate-usage': [403, 'The certificate does not allow client authentication.'],
  'certificate-revoked': [403, 'The certificate, or one of its CAs, is on a CRL.'],
  'certificate-subject': [403, 'Its CN and OU match no entry, or several environments, in sas.*.clients.'],
  'crl-stale': [403, 'A CRL is out of date or was never fetched, and fhir.trust.staleCrl is refuse.'],
  'not-found': [404, 'There is no such route, account, version or live session.'],
  'ticket-invalid': [404, 'The ticket is unknown, used or over 60 seconds old, or its session has ended.'],
  'method-not-allowed': [405, 'This method is not offered here. A removal is a PUT with active: false.'],
  'format-unsupported': [406, '_format asks for something other than JSON.'],
  'request-timeout': [408, 'The client was too slow to send its request.'],
  'precondition-failed': [412, 'If-Match or If-None-Match does not hold, or If-None-Exist matches several.'],
  'body-too-large': [413, 'The body is over 256 KiB or, for SI-SDO, viatrajectoire.sdo.maxBodyMiB.'],
  'media-type-unsupported': [415, 'The body is XML, compressed, or in an unknown charset.'],
  'already-exists': [422, 'A POST found an active account, and fhir.duplicateCreate is reject.'],
  'identifier-in-use': [422, 'Another active account of the environment holds this identifier.'],
  'email-in-use': [422, 'Another active account of the environment holds this email.'],
  'account-unknown': [422, "No account has the appointment's accountId."],
  'appointments-off': [422, "The account's environment has no appointments block."],
  'environment-mismatch': [
    422,
    "The appointment's environment is not one of the account's, or must be given.",
  ],
  'rate-limited': [429, 'One address made more login requests in a minute than web.rateLimit.'],
  'headers-too-large': [431, 'The URL and headers are over 16 KiB.'],
  internal: [500, 'A fault in the gateway. The log has its stack, under the request id.'],
  'upstream-unavailable': [502, 'fhir.upstream is down, or gave an answer that is not FHIR.'],
  'slots-unavailable': [502, 'app.slots.url is down, or answered a status other than 200.'],
  'slots-invalid': [502, "The app's slots are not the expected JSON, are too many, or are all faulty."],
  'database-unavailable': [503, 'The database is down, locked or full. Try again after Retry-After.'],
  'provider-unavailable': [503, "A provider's keys, or the ID token that a session needs, are out of reach."],
  'chain-broken': [
    409,
    'The audit chain has no valid head, and new events are not sealed. Run "events verify".',
  ],
  'not-ready': [503, 'The gateway is starting or stopping.'],
  'upstream-timeout': [504, 'fhir.upstream did not answer in time.'],
  'slots-timeout': [504, 'app.slots.url did not answer within app.slots.timeoutSeconds.'],

  'viatrajectoire-forbidden': [403, 'IAM does not allow this action, or not on this user or structure.'],
  'viatrajectoire-not-found': [404, 'IAM has no such user or right.'],
  'viatrajectoire-conflict': [409, 'In IAM it already exists, several users match, or nothing was modified.'],
  'viatrajectoire-refused': [422, 'IAM refused a value. See serviceCode and serviceMessage.'],
  'viatrajectoire-denied': [502, 'ViaTrajectoire refused the certificate, the client or the FINESS number.'],
  'viatrajectoire-unavailable': [502, 'ViaTrajectoire is down, failed, or gave an unreadable answer.'],
  'viatrajectoire-timeout': [504, 'ViaTrajectoire did not answer in time. It may still have acted.'],

  // A refused login is a redirect to app.loginUrl, with the code in `sas_error`.
  'unknown-origin': [303, 'origin or provider is missing, or names nothing that has a login configured.'],
  'return-url-refused': [303, 'return_to is on none of the origins of the app, or it or state is too long.'],
  'login-expired': [303, 'The attempt is unknown, used or too old, or was begun in another browser.'],
  'provider-error': [303, 'The provider is down or slow, or refused the request or the client.'],
  'token-invalid': [303, 'A token or userinfo failed a check: signature, issuer, audience, date, claim.'],
  'psc-required': [303, 'The regulator used a password, and idpConnect is psc.'],
  'not-provisioned': [303, 'No account of this environment has this email. The SAS has not sent it.'],
  'account-inactive': [303, 'The SAS has withdrawn this account.'],
  'account-suspended': [303, 'The editor has suspended this account. See accounts resume.'],
  'subject-mismatch': [303, 'The account is pinned to another SAS user. See accounts unlink.'],
  'claim-missing': [303, 'A claim that the client requires is absent, or in the wrong format.'],
  'login-required': [303, 'With prompt=none: the user is not logged in at the provider, or is another one.'],
  'terms-required': [303, 'With prompt=none or an access token: the user has terms to accept.'],
  'terms-declined': [303, 'The user declined the terms.'],
} as const satisfies Record<string, readonly [status: number, note: string]>;

export type FaultCode = keyof typeof catalogue;

export interface Issue {
  code: FaultCode;
  /** Names the cause. It may quote the request, so it goes to the caller and the events, never to a log. */
  text: string;
  /** FHIRPath of the field at fault. */
  expression?: string;
}

export interface FaultOptions extends ErrorOptions {
  /** One for each field, when several are at fault. */
  issues?: Issue[];
  /** Whom it is about, when that is known. */
  accountId?: string;
  person?: string;
  /** Further members of the api's problem details. */
  members?: Record<string, unknown>;
}

/** A failure from the catalogue. */
export class Fault extends Error {
  override readonly name = 'Fault';
  readonly status: number;
  readonly issues: Issue[];
  readonly accountId?: string;
  readonly person?: string;
  readonly members?: Record<string, unknown>;

  constructor(
    readonly code: FaultCode,
    text: string,
    options: FaultOptions = {},
  ) {
    super(text, options);
    this.status = catalogue[code][0];
    this.issues = options.issues ?? [{ code, text }];
    this.accountId = options.accountId;
    this.person = options.person;
    this.members = options.members;
  }
}

/** A failure that the operator can mend. Its message says how, and is shown without a stack. */
export class OperatorError extends Error {
  override readonly name: string = 'OperatorError';
}

/** The messages of an error and of its causes: `fetch failed: connect ECONNREFUSED …`. */
export function explain(error: unknown): string {
  const messages = new Set<string>();
  for (let cause = error; cause instanceof Error && messages.size < 5; cause = cause.cause) {
    const message = cause.message || (cause as NodeJS.ErrnoException).code || cause.name;
    if (messages.has(message)) break;
    messages.add(message);
  }
  return messages.size > 0 ? [...messages].join(': ') : String(error);
}
