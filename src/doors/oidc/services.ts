import type { LoginServices } from '../../domain/logins/services.js';
import type { OidcSigner } from '../../domain/oidc/signer.js';
import type { ClientSettings } from '../../platform/config/oidc.js';

export interface OidcServices extends LoginServices {
  issuer: string;
  clients: ReadonlyMap<string, ClientSettings>;
  signer: OidcSigner;
}
