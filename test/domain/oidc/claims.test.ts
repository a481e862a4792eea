import { expect, test } from 'vitest';
import { release } from '../../../src/domain/oidc/claims.js';
import { clientsOf } from '../../../src/platform/config/oidc.js';

test("FranceConnect is not given an account's email as a name in use, nor its name as a birth name", () => {
  const clients = [{ clientId: 'fc', provider: 'directory', profile: 'franceconnect' }];
  const [client] = clientsOf({ app: { oidc: { clients } } });
  const identity = {
    role: null,
    provider: 'directory',
    subject: '1',
    accountId: 'a',
    email: 'a@samu.example',
  };
  const pivot = {
    ...{ given_name: 'Angela', family_name: 'DUBOIS', gender: 'female', acr: 'eidas1' },
    ...{ birthdate: '1962-08-24', birthcountry: '99100', birthplace: '75107' },
  };
  const nameInUse = (claims) => release(client, identity, claims).mapped.preferred_username;
  expect(nameInUse(pivot)).toBeUndefined();
  expect(nameInUse({ ...pivot, preferred_username: 'MARTIN' })).toBe('MARTIN');
  const named = { ...identity, givenName: 'Angie', familyName: 'MARTIN' };
  expect(release(client, named, { ...pivot, given_name: undefined, family_name: '' })).toEqual([
    'given_name',
    'family_name',
  ]);
});
