import type { ConfigFault } from './interpolate.js';
import type { Config } from './schema.js';

/** `fhir` and `sas` go together. A gateway with neither must have something else to do. */
export function* purposeFaults({ fhir, sas, providers, app, viatrajectoire }: Config): Iterable<ConfigFault> {
  const joinsSas = Object.keys(sas).length > 0;
  if (fhir) {
    if (joinsSas) return;
    const fix = 'name an environment, such as sas-prod, with its clients. To only relay logins, remove fhir.';
    yield { key: 'sas', text: `is required with fhir: ${fix}` };
  } else if (joinsSas) {
    const fix = "regulators' accounts arrive there. To only relay logins, remove sas.";
    yield { key: 'fhir', text: `is required with sas: ${fix}` };
  } else if (app?.slots) {
    yield { key: 'fhir', text: "is required with app.slots: the SAS's searches arrive there. Give sas too." };
  } else if (Object.keys(providers).length === 0 && !viatrajectoire) {
    yield {
      key: 'fhir',
      text: 'is required, with sas, to join the SAS. To only relay logins, give providers.',
    };
  }
}
