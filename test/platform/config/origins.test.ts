import { expect, test } from 'vitest';
import { appUrlMatcher, originFaults } from '../../../src/platform/config/origins.js';

const isApp = appUrlMatcher({
  origins: ['https://*.RDV.example/', 'https://agenda.*.clinique.example:8443', 'http://[::1]:3000'],
});

test.each([
  ['https://b.rdv.example/x?y', true],
  ['HTTPS://B.rdv.example:443', true],
  ['https://hôpital.rdv.example', true],
  ['https://agenda.nord.clinique.example:8443', true],
  ['http://[::1]:3000/', true],
  ['https://rdv.example', false],
  ['https://.rdv.example', false],
  ['https://*.rdv.example', false],
  ['https://x.y.rdv.example', false],
  ['https://b.rdvxexample', false],
  ['https://b.rdv.example.evil.test', false],
  ['https://b.rdv.example@evil.test', false],
  ['https://user@b.rdv.example', false],
  ['http://b.rdv.example', false],
  ['blob:https://b.rdv.example/id', false],
  ['/agenda', false],
])('%s is on an origin of the app: %s', (url, expected) => expect(isApp(url)).toBe(expected));

test('a host with an accent is still on an origin of the app once the check is optimised', () => {
  const urls = Array(100_000).fill('https://hôpital.rdv.example');
  expect(urls.findIndex((url) => !isApp(url))).toBe(-1);
});

test.each([
  ['*.rdv.example', /https:\/\/ origin/],
  ['http://*.rdv.example', /https:\/\/ origin/],
  ['https://*.rdv.example/agenda', /no path/],
  ['https://rdv-*.editor.example', /whole label/],
  ['https://*', /domain of yours/],
  ['https://*.fr', /domain of yours/],
])('the origin %s is a fault', (origin, text) => {
  const faults = [...originFaults({ app: { origins: ['http://*.localhost:3000', origin] } })];
  expect(faults).toEqual([{ key: 'app.origins.1', text: expect.stringMatching(text) }]);
});

test('a * in app.baseUrl points to app.origins', () => {
  const faults = [...originFaults({ app: { baseUrl: 'https://*.rdv.example' } })];
  expect(faults).toEqual([{ key: 'app.baseUrl', text: expect.stringContaining('app.origins') }]);
});
