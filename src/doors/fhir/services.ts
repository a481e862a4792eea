import type { SasConfig } from '../../platform/config/schema.js';
import type { Services } from '../../platform/services.js';

export interface FhirServices extends Services {
  config: SasConfig;
}
