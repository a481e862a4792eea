import { expect, test } from 'vitest';
import { html } from '../../../src/doors/http/html.js';

test('values stay text, in elements and in attributes', () => {
  const value = `<b a="1">'&`;
  const escaped = '&#60;b a=&#34;1&#34;&#62;&#39;&#38;';
  // prettier-ignore
  expect(html`<p title="${value}">${[value]}</p>`.markup).toBe(`<p title="${escaped}">${escaped}</p>`);
});

test('templates nest, and only what is absent renders as nothing', () => {
  expect(html`${[html`<br />`, 0, false, null, undefined]}`.markup).toBe('<br />0');
});
