// oidc-provider's view of the store. It keeps neither a session nor an interaction: logins have their own.
import type { Adapter, AdapterPayload } from 'oidc-provider';
import {
  findByAccessToken,
  findGrant,
  type Grant,
  grantIdOf,
  revokeGrant,
  saveAccessToken,
  spendCode,
} from '../../domain/oidc/grants.js';
import { SECOND } from '../../platform/clock.js';
import { oidcErrors } from '../../platform/oidc-provider.js';
import type { OidcServices } from './services.js';

const nothing = (): Promise<undefined> => Promise.resolve(undefined);

const forgetful: Adapter = {
  upsert: nothing,
  find: nothing,
  findByUid: nothing,
  findByUserCode: nothing,
  consume: nothing,
  destroy: nothing,
  revokeByGrantId: nothing,
};

export const secondsLeft = ({ clock }: OidcServices, { until }: Grant): number =>
  Math.max(1, Math.floor((until - clock()) / SECOND));

export function adapterOf(services: OidcServices): (kind: string) => Adapter {
  /** The store has judged expiry, by the gateway's clock. oidc-provider reads the system's. */
  const payload = (jti: string, grant: Grant | undefined): AdapterPayload | undefined =>
    grant && {
      jti,
      exp: Math.ceil(Date.now() / SECOND) + secondsLeft(services, grant),
      accountId: grant.sub,
      clientId: grant.clientId,
      grantId: grant.id,
      sid: grant.sessionId,
      scope: grant.scope,
      openid: { scope: grant.scope },
      redirectUri: grant.redirectUri,
      nonce: grant.nonce,
      authTime: grant.authTime,
      acr: grant.mapped.acr as string | undefined,
      amr: grant.mapped.amr as string[] | undefined,
      ...(grant.codeChallenge && { codeChallenge: grant.codeChallenge, codeChallengeMethod: 'S256' }),
      consumed: grant.spent,
    };

  const kinds: Record<string, Partial<Adapter>> = {
    AuthorizationCode: {
      find: async (code) => payload(code, await findGrant(services, grantIdOf(code))),
      async consume(code) {
        if (!(await spendCode(services, grantIdOf(code))))
          throw new oidcErrors.InvalidGrant('authorization code already consumed');
      },
    },
    Grant: {
      find: async (id) => payload(id, await findGrant(services, id)),
      destroy: (id) => services.store.write((tx) => revokeGrant(tx, id)),
    },
    AccessToken: {
      find: async (token) => payload(token, await findByAccessToken(services, token)),
      async upsert(token, { grantId = '' }) {
        if (!(await saveAccessToken(services, token, grantId)))
          throw new oidcErrors.InvalidGrant('the session has ended');
      },
    },
  };
  return (kind) => ({ ...forgetful, ...kinds[kind] });
}
