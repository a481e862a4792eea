import { suspend } from '../../src/domain/accounts/suspension.js';
import { issueLink, linkUrl } from '../../src/domain/console/passes.js';
import { Browser } from './browser.js';
import { linksOf, wordsOf } from './demo.js';
import { HELENE } from './login.js';
import { practitioner } from './practitioners.js';

export const CONSOLE = { console: { listen: '127.0.0.1:0' } };
export const OPERATOR = 'Inès Garnier';

export const newLink = ({ store, config, clock }, { operator = OPERATOR, readOnly = false } = {}) =>
  store.write(async (tx) =>
    linkUrl(tx, config.console, await issueLink(tx, { operator, readOnly }, new Date(clock()))),
  );

/** An operator who has come in by a link, and reads English. */
export async function enterConsole(world, holder = {}) {
  const browser = new Browser();
  const origin = world.addresses.console;
  await browser.submit(await browser.request(`${await newLink(world, holder)}&lang=en`));
  const get = (path, options = {}) => browser.follow(origin + path, options);
  const csrf = /name="csrf" value="([^"]*)"/.exec((await get('/search')).text)[1];
  return {
    ...{ browser, get, csrf },
    words: async (path) => wordsOf(await get(path)),
    /** Confirms an action, and gives the page that follows. */
    act: (name, target = '', fields = {}) => get(`/actions/${name}`, { form: { csrf, target, ...fields } }),
    /** The pages of the people whom a search finds. */
    async found(q) {
      const page = await get(`/search?${new URLSearchParams({ q })}`);
      const people = page.text.includes('Nobody matches') ? [] : linksOf(page);
      return people.filter((link) => /^\/(accounts\/|person\?)/.test(link));
    },
    async sentence(path) {
      const [, text] = /class="sentence">([^]*?)<\/p>/.exec((await get(path)).text);
      return wordsOf({ text }).trim();
    },
  };
}

let people = 0;

/** Someone at the SAS, whom `push` provisions and `logIn` sends to the gateway. */
export function someone(world, given, family, email) {
  const national = `8100000${String(++people).padStart(5, '0')}`;
  const person = {
    ...{ given, family, email, national, id: undefined, page: undefined },
    async push(changes = {}) {
      const { body } = await world.put(practitioner({ given, family, email, national, ...changes }));
      return Object.assign(person, body.id && { id: body.id, page: `/accounts/${body.id}` });
    },
    logIn(claims = {}, browser = undefined, query = undefined) {
      world.sas.user = { ...HELENE, sub: `sub-${national}`, preferred_username: email, ...claims };
      return world.logIn(browser, query);
    },
  };
  return person;
}

/** One person for each cause that support meets most, each refused once. It needs `idpConnect: psc`. */
export async function fiveCauses(world) {
  const unknown = someone(world, 'Claire', 'Lefèvre', 'clefevre@samu.example');
  const withdrawn = await someone(world, 'Malik', 'Benoît', 'poste12@samu.example').push();
  const suspended = await someone(world, 'Awa', 'N’Diaye', 'awa.ndiaye@samu.example').push();
  const pinned = await someone(world, 'Yann', 'Le Goff', 'yann.legoff@samu.example').push();
  const password = await someone(world, 'Zoé', 'Müller', 'zoe.muller@samu.example').push();
  for (const person of [withdrawn, suspended, pinned]) await person.logIn();
  await withdrawn.push({ active: false });
  await world.store.chainWith(world.config).write(async (tx) => {
    const account = await tx.account.findUnique({ where: { id: suspended.id } });
    await suspend(tx, account, { time: new Date(world.clock()), operator: 'Paul Roux' });
  });
  for (const person of [unknown, withdrawn, suspended]) await person.logIn();
  await pinned.logIn({ sub: 'someone-else' });
  await password.logIn({ idp_connect: undefined });
  return { unknown, withdrawn, suspended, pinned, password };
}
