import { packagePath } from '../package.js';

const crl = (authority: string): string => `http://igc-sante.esante.gouv.fr/CRL/${authority}.crl`;

/** The "élémentaire" range, by the name that stands for it in a `ca` list: the root, and its CA for organisations. */
export const SHIPPED_CHAINS = [
  { name: 'igc-sante', crls: [crl('ACR-EL'), crl('ACI-EL-ORG')] },
  { name: 'igc-sante-test', crls: [crl('ACR-EL-TEST'), crl('ACI-EL-ORG-TEST')] },
].map((chain) => ({ ...chain, file: packagePath(`certs/${chain.name}.pem`) }));

export const shippedChain = (name: string): (typeof SHIPPED_CHAINS)[number] | undefined =>
  SHIPPED_CHAINS.find((chain) => chain.name === name);
