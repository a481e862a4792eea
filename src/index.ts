import * as loader from './platform/config/load.js';
import type { Config as AnyConfig, SasConfig as Config } from './platform/config/schema.js';

export { type Gateway, type GatewayOptions, startGateway } from './gateway.js';
export { ConfigError } from './platform/config/load.js';
export type { AnyConfig, Config };

// `Config` has a `fhir` block, which programs read with no check. One that may have none is an `AnyConfig`.

/** Reads a configuration file. If it may have no `fhir`, keep the result as an `AnyConfig`. */
export const loadConfig = loader.loadConfig as (...given: Parameters<typeof loader.loadConfig>) => Config;

/** Validates a configuration given as an object. If it may have no `fhir`, keep the result as an `AnyConfig`. */
export const parseConfig = loader.parseConfig as (...given: Parameters<typeof loader.parseConfig>) => Config;
