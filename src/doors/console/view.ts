// What every page needs to know of its request.
import type { FastifyRequest } from 'fastify';
import { DateTime } from 'luxon';
import type { Holder } from '../../domain/console/passes.js';
import { prefixOf } from '../../platform/config/addresses.js';
import type { Config } from '../../platform/config/schema.js';
import { Fault } from '../../platform/errors.js';
import { cleanText, isRecord, isStorable } from '../../platform/text/clean.js';
import { rawQuery } from '../http/query.js';

type Language = 'fr' | 'en';

/** A text in both languages, side by side so that neither can be forgotten. */
export type Phrase = readonly [fr: string, en: string];

export interface View {
  config: Config;
  language: Language;
  now: number;
  /** Absent before entry. */
  holder?: Holder;
  /** What this session's forms must send back. */
  csrf?: string;
  /** The outcome of the last action. */
  notice?: string;
  /** This page's query, in the other language. */
  translated: string;
  t: (...phrase: Phrase) => string;
  /** A path of the console. It names no host, so that it works through a tunnel. */
  link: (path: string, query?: Record<string, string | number | undefined>) => string;
  local: (time: number | string | Date) => DateTime;
}

export const isLanguage = (text: unknown): text is Language => text === 'fr' || text === 'en';

export const zoneOf = ({ app }: Config): string => app?.timeZone ?? 'Europe/Paris';

/** A parameter of the query, or of the form for a POST. Empty when absent. */
export function exactField({ method, body, query }: FastifyRequest, name: string): string {
  const fields = method === 'POST' ? body : query;
  const value = (isRecord(fields) && fields[name]) || '';
  if (typeof value === 'string' && value.length <= 400 && isStorable(value)) return value;
  throw new Fault('request-malformed', `${name} is repeated, too long or not text.`);
}

/** The same, for what a person may have typed or pasted. */
export const field = (request: FastifyRequest, name: string): string => cleanText(exactField(request, name));

/** Browsers list their languages in order of preference. */
export function preferredLanguage({ headers }: FastifyRequest): Language {
  return /(?:^|,)\s*(fr|en)\b/i.exec(headers['accept-language'] ?? '')?.[1]?.toLowerCase() === 'en'
    ? 'en'
    : 'fr';
}

export function createView(config: Config, language: Language, now: number, url = ''): View {
  const prefix = config.console?.baseUrl ? prefixOf(config.console.baseUrl) : '';
  const translated = new URLSearchParams(rawQuery(url));
  translated.set('lang', language === 'fr' ? 'en' : 'fr');
  const setting = { zone: zoneOf(config), locale: language === 'fr' ? 'fr-FR' : 'en-GB' };
  return {
    config,
    language,
    now,
    translated: `?${translated.toString()}`,
    // French punctuation must not be left alone on a line.
    t: (fr, en) => (language === 'fr' ? fr.replace(/ (?=[:?»])|(?<=«) /g, '\u00a0') : en),
    local: (time) => DateTime.fromJSDate(new Date(time), setting),
    link(path, query = {}) {
      const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
      return prefix + path + (given.length > 0 ? `?${new URLSearchParams(given).toString()}` : '');
    },
  };
}
