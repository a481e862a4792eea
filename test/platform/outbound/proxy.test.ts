// Only the choice is tested here: nothing is sent to these hosts.
import { expect, test } from 'vitest';
import { proxyFor } from '../../../src/platform/outbound/proxy.js';

const BOTH = { HTTPS_PROXY: 'http://secure.example:3128', HTTP_PROXY: 'plain.example:8080' };
const choose = (url, env, setting?) => proxyFor(new URL(url), setting, env)?.host;

test('each scheme has its variable, in either case', () => {
  expect(choose('https://idp.example', BOTH)).toBe('secure.example:3128');
  expect(choose('http://crl.example', BOTH)).toBe('plain.example:8080');
  expect(choose('https://idp.example', { ...BOTH, https_proxy: 'lower.example:1' })).toBe('lower.example:1');
  expect(choose('https://idp.example', { HTTP_PROXY: BOTH.HTTP_PROXY })).toBeUndefined();
});

test.each([
  ['*', 'https://idp.example', true],
  ['other.example, IDP.example', 'https://a.idp.example', true],
  ['.idp.example', 'https://idp.example', true],
  ['*.idp.example', 'https://a.idp.example.', true],
  ['idp.example', 'https://notidp.example', false],
  ['idp.example:443', 'https://idp.example', true],
  ['idp.example:8443', 'https://idp.example', false],
  ['192.0.2.0/24', 'https://192.0.2.7', true],
  ['192.0.2.0/24', 'https://198.51.100.7', false],
  ['2001:db8::1', 'https://[2001:db8::1]', true],
  ['[2001:db8::1]:443', 'https://[2001:db8::1]', true],
  ['', 'https://localhost:8443', true],
  ['', 'https://127.0.0.2', true],
])('NO_PROXY=%s and %s: direct is %s', (NO_PROXY, url, direct) => {
  expect(choose(url, { ...BOTH, NO_PROXY })).toBe(direct ? undefined : 'secure.example:3128');
});

test("outboundProxy takes every call, loopback included, but those to the editor's app", () => {
  const env = { ...BOTH, NO_PROXY: '*' };
  expect(choose('https://localhost', env, 'http://own.example:1')).toBe('own.example:1');
  expect(choose('https://app.example', BOTH, false)).toBeUndefined();
});

test('a variable that is no proxy URL is named, and not quoted', () => {
  expect(() => choose('https://idp.example', { HTTPS_PROXY: 'socks5://me:s3cret@host:1' })).toThrow(
    /^HTTPS_PROXY is not a URL such as http:\/\/proxy\.internal:3128$/,
  );
});
