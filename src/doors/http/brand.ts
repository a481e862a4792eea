import { readLogo } from '../../platform/config/branding.js';
import type { BrandingConfig } from '../../platform/config/console-schema.js';

/** `app.branding`, with `logo` as a data: URL. */
export type Brand = Omit<BrandingConfig, 'logo'> & { logoUrl?: string };

/** The `app` block. */
export interface Branded {
  branding?: BrandingConfig;
}

const brands = new WeakMap<BrandingConfig, Brand>();

/** The logo is read once, as the listeners are built. */
export function brandOf({ branding }: Branded = {}): Brand {
  if (!branding) return {};
  const { name, support, logo } = branding;
  const brand = brands.get(branding) ?? { name, support, logoUrl: logo && readLogo(logo) };
  brands.set(branding, brand);
  return brand;
}
