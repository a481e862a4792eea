import { brandOf } from '../../http/brand.js';
import { Html, html } from '../../http/html.js';
import { type View, zoneOf } from '../view.js';
import { NOTICES } from '../words/actions.js';
import { STYLE } from './style.js';

const ICON = `data:image/svg+xml,${encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="7" fill="#1a4fb4"/><path d="M5 17h6l3-8 4 14 3-6h6" fill="none" stroke="#fff" stroke-width="2.5" stroke-linecap="round" stroke-linejoin="round"/></svg>',
)}`;

interface Frame {
  title: string;
  /** The path of its entry in the menu. */
  section?: string;
  query?: string;
  narrow?: boolean;
}

export const csrfField = ({ csrf }: View): Html => html`<input type="hidden" name="csrf" value="${csrf}" />`;

function menu({ t, link }: View, { section, query }: Frame): Html {
  const entries = {
    '/': t('Accueil', 'Home'),
    '/deliveries': t('Envois', 'Deliveries'),
    '/events': t('Journal', 'Events'),
  };
  const hint = t('Nom, adresse, identifiant ou sas_ref', 'Name, email, identifier or sas_ref');
  return html`<nav aria-label="${t('Menu', 'Menu')}">
      ${Object.entries(entries).map(
        ([path, label]) =>
          html`<a href="${link(path)}" ${path === section && html`aria-current="page"`}>${label}</a>`,
      )}
    </nav>
    <form class="search" role="search" action="${link('/search')}">
      <input
        type="search"
        name="q"
        value="${query}"
        maxlength="200"
        aria-label="${hint}"
        placeholder="${hint}"
        autocomplete="off"
        spellcheck="false"
      />
      <button>${t('Rechercher', 'Search')}</button>
    </form>`;
}

function footer(view: View): Html {
  const { t, link, holder, language, translated, config } = view;
  const other = language === 'fr' ? 'en' : 'fr';
  const translation = html`<a href="${translated}" lang="${other}" hreflang="${other}"
    >${t('English', 'Français')}</a
  >`;
  if (!holder) return html`<footer class="centred">${translation}</footer>`;
  return html`<footer class="spread">
    <p>${t('Fuseau horaire :', 'Time zone:')} ${zoneOf(config)} · ${translation}</p>
    <form class="row" method="post" action="${link('/logout')}">
      <bdi>${holder.operator}</bdi>
      ${holder.readOnly && html`<span class="badge plain">${t('Lecture seule', 'Read-only')}</span>`}
      ${csrfField(view)}<button class="quiet small">${t('Quitter la console', 'Log out')}</button>
    </form>
  </footer>`;
}

export function page(view: View, frame: Frame, content: Html): string {
  const { t, link, holder, language, config } = view;
  const { name, logoUrl = ICON } = brandOf(config.app);
  const product = [name, t('Console SAS', 'SAS console')].filter(Boolean).join(' · ');
  const notice = NOTICES.get(view.notice ?? '');
  return html`<!doctype html>
    <html lang="${language}">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${frame.title} · ${product}</title>
        <link rel="icon" href="${ICON}" />
        ${new Html(`<style>${STYLE}</style>`)}
      </head>
      <body>
        <header>
          <div class="bar">
            <a class="skip" href="#content">${t('Aller au contenu', 'Skip to content')}</a>
            <a class="brand" href="${link('/')}"><img src="${logoUrl}" alt="" />${product}</a>
            ${holder && menu(view, frame)}
          </div>
        </header>
        <main id="content" class="${frame.narrow && 'narrow'}">
          ${notice && html`<p class="notice ${notice[0]}" role="status">${t(...notice[1])}</p>`} ${content}
        </main>
        ${footer(view)}
      </body>
    </html>`.markup;
}

/** A page that is one card: a question, or a refusal. */
export function dialog(view: View, title: string, content: Html): string {
  return page(
    view,
    { title, narrow: true },
    html`<div class="card">
      <h1>${title}</h1>
      ${content}
    </div>`,
  );
}
