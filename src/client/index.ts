// sas-gateway/client: what a Node app needs to work with the gateway. It loads none of the server.
export { type Client, type ClientOptions, createClient, type FeedOptions, GatewayError } from './api.js';
export type * from './appointment-types.js';
export type * from './slot-types.js';
export type * from './types.js';
export {
  createIdentityVerifier,
  type HeaderIdentity,
  type IdentityVerifierOptions,
  verifySlotRequest,
  verifyWebhook,
} from './verify.js';
