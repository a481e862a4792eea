/** A regulator's account, as the api listener, the feed and webhooks give it. */
export interface Account {
  /** The gateway's own id. It never changes: key your users on it. */
  id: string;
  environment: string;
  /** False once the SAS has withdrawn it, and while it is suspended. */
  active: boolean;
  /** The editor's own block. Events from release 0.1.0 lack it. */
  suspended?: boolean;
  /** Present while it is suspended: the SAS's own `active`. */
  sasActive?: boolean;
  /** In lower case. */
  email: string;
  familyName: string;
  givenName: string;
  nationalId: string | null;
  technicalId: string | null;
  /** Rises with each change: by one, or by more after a restore. */
  version: number;
  termsVersion: string | null;
  termsAcceptedAt: string | null;
  createdAt: string;
  updatedAt: string;
  /** Present on the last event of an erased account, whose names and email are placeholders. */
  erased?: true;
}

export interface AccountQuery {
  /** The starts of words of a name or an email, in any order, ignoring case and accents. */
  q?: string;
  environment?: string;
  email?: string;
  nationalId?: string;
  active?: boolean;
  suspended?: boolean;
}

/** Who is logged in. */
export interface Identity {
  /** Null when another provider's user has no linked active account. */
  accountId: string | null;
  environment: string | null;
  /** `sas-regulator` for a login through the SAS, and for no other. */
  role: 'sas-regulator' | null;
  /** The SAS environment, or the name under `providers`. */
  provider: string;
  /** Null for providers other than the SAS and Pro Santé Connect. */
  method: 'psc' | 'password' | null;
  email: string | null;
  familyName: string | null;
  givenName: string | null;
  nationalId: string | null;
  technicalId: string | null;
  /** Empty with `bearer`. */
  sessionId: string;
  /** In `X-Sas-Identity`: the request had a provider's access token, and no session. */
  bearer?: true;
  /** For other providers: their id for the user. It is unique only together with `provider`. */
  subject?: string;
  claims?: Record<string, unknown>;
  /** With `app.origins`, in a ticket or `X-Sas-Identity`: the origin that it was made for. Refuse another's. */
  appOrigin?: string;
}

export interface RedeemedTicket extends Identity {
  returnTo: string;
  /** What the app gave to /login. Compare it with your own cookie. */
  state: string | null;
}

export interface GatewayEvent {
  id: number;
  type: string;
  time: string;
  accountId: string | null;
  /** The id of the request that caused it: a login's `sas_ref`. */
  reference: string | null;
  data: Record<string, unknown>;
}

export interface EndedSession {
  sessionId: string;
  accountId: string | null;
  provider: string;
  /** The client of `app.oidc` that held it. */
  clientId?: string;
  reason: string;
  address?: string;
}

export type WebhookMessage =
  | {
      type: 'account.created' | 'account.updated' | 'account.deactivated' | 'account.reactivated';
      timestamp: string;
      data: Account;
    }
  | { type: 'session.ended'; timestamp: string; data: EndedSession };
