// The way back to a client: with a code, or with an error.
import { MINUTE } from '../../platform/clock.js';
import { issuerOf } from '../../platform/config/oidc.js';
import type { FaultCode } from '../../platform/errors.js';
import type { Progress } from '../logins/attempts.js';
import type { Browser } from '../logins/browser.js';
import { linkTo, withParameters } from '../logins/links.js';
import type { LoginServices } from '../logins/services.js';
import type { ClientRequest } from '../sessions/tickets.js';
import { hashToken } from '../sessions/tokens.js';

type Address = ClientRequest['parameters'];

/** For `response_mode=form_post`: what the page at /oidc/post will send. */
export interface Posting {
  postTo: string;
  fields: Record<string, string>;
  until: number;
}

export async function answerUrl(
  services: LoginServices,
  { redirect_uri: uri, response_mode: mode, state }: Address,
  values: Record<string, string>,
): Promise<string> {
  const fields = { ...values, ...(state && { state }), iss: issuerOf(services.web) };
  if (mode === 'fragment') return `${new URL(uri).href}#${String(new URLSearchParams(fields))}`;
  if (mode !== 'form_post') return withParameters(uri, fields);
  const posting: Posting = { postTo: uri, fields, until: services.clock() + MINUTE };
  return linkTo(services, '/oidc/post', { answer: await services.sealer.seal(posting) });
}

/** With `prompt=none`, these two tell the client to ask again without it (OpenID Connect Core, 3.1.2.6). */
const ERRORS: Partial<Record<FaultCode, string>> = {
  'login-required': 'login_required',
  'terms-required': 'interaction_required',
};

/** Many frameworks keep only `error_description`, so it repeats the code and the reference. */
export function refusalUrl(
  services: LoginServices,
  address: Address,
  code: FaultCode,
  reference: string,
): Promise<string> {
  return answerUrl(services, address, {
    error: ERRORS[code] ?? 'access_denied',
    error_description: `${code} ${reference}`,
    sas_error: code,
    sas_ref: reference,
  });
}

/** The request behind an attempt that is too old to go on, so that its client still hears of the refusal. */
export async function lapsedRequest(
  { store, sealer }: LoginServices,
  token: string,
  { hashes }: Browser,
): Promise<ClientRequest | undefined> {
  const where = { tokenHash: hashToken(token), browserHash: { in: hashes } };
  const row = await store.read((db) => db.loginAttempt.findFirst({ where }));
  return row ? (await sealer.open<Progress>(row.payload))?.destination.client : undefined;
}
