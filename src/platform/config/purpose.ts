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

/** `X-Sas-Identity` is addressed to `app.baseUrl`, which a gateway with only `app.oidc` may lack. */
export function* bearerNeeds({ providers, app }: Config): Iterable<ConfigFault> {
  const name = Object.keys(providers).find((key) => providers[key]?.bearer);
  if (name === undefined || app?.baseUrl !== undefined) return;
  yield { key: 'app.baseUrl', text: `is required with providers.${name}.bearer: give your app's URL.` };
}
