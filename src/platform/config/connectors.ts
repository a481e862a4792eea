import { Optional, type Static } from '@sinclair/typebox';
import { amount, file, keyPair, list, section, secureUrl, text } from './fields.js';

const shared = {
  ca: Optional(list(file(''), "Further CAs to trust for the service's server certificate.")),
  timeoutSeconds: amount('How long to wait for its answer.', { default: 30, maximum: 60 }),
};

const sdo = section(
  {
    url: text("SI-SDO's FHIR base, with no query or fragment.", {
      format: 'secure-url',
      pattern: '^[^?#]*$',
    }),
    tokenUrl: secureUrl("The authorization server's /token address."),
    clientId: text('The client id that ViaTrajectoire gives for this environment.'),
    clientSecret: text('Its secret.'),
    clientCertificate: keyPair("The legal entity's IGC-Santé certificate."),
    ...shared,
    maxBodyMiB: amount('The largest request or answer. Each is held in memory.', {
      default: 32,
      maximum: 512,
    }),
  },
  { description: 'SI-SDO, the follow-up of orientations (SI-ESMS).' },
);

const iam = section(
  {
    url: secureUrl('The address of IAM.svc.'),
    certificate: keyPair(
      'The RSA certificate declared to ViaTrajectoire. It signs, and is presented in TLS.',
    ),
    ...shared,
    to: text("What precedes a service's name in the To header. It is never contacted.", {
      format: 'http-url',
      default: 'https://trajectoire.sante-ra.fr/Interfaces/IAM',
    }),
  },
  { description: 'IAM, the users and their rights.' },
);

export const viatrajectoireSchema = section(
  { sdo: Optional(sdo), iam: Optional(iam) },
  { minProperties: 1, description: 'Call ViaTrajectoire through the api listener: sdo, iam or both.' },
);

export type SdoConfig = Static<typeof sdo>;
export type IamConfig = Static<typeof iam>;
