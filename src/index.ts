export { ConfigError, loadConfig, parseConfig } from './platform/config/load.js';
export type { Config } from './platform/config/schema.js';
export { type Gateway, type GatewayOptions, startGateway } from './gateway.js';
