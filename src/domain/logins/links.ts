import { under } from '../../platform/config/addresses.js';
import type { LoginServices } from './services.js';

/** Adds parameters, and leaves those already there as they are written. */
export function withParameters(base: string, parameters: Record<string, string>): string {
  const url = new URL(base);
  url.search = [url.search.slice(1), String(new URLSearchParams(parameters))].filter(Boolean).join('&');
  return url.href;
}

/** The URL of one of the gateway's own routes. */
export function linkTo(
  { web }: LoginServices,
  route: string,
  parameters: Record<string, string> = {},
): string {
  return withParameters(under(web.baseUrl, route), parameters);
}
