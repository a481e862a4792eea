// The Standard Webhooks secret, which signs webhooks and slot requests.
import { randomBytes } from 'node:crypto';
import { Optional } from '@sinclair/typebox';
import { list, text } from './fields.js';

const secret = text('whsec_ followed by 24 bytes or more in base64.', {
  pattern: '^whsec_([A-Za-z0-9+/]{4}){8,}([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$',
});

export const signingKeys = {
  secret,
  previousSecrets: Optional(list(secret, 'Secrets that also sign, during a rotation.')),
};

export const newSigningSecret = (): string => `whsec_${randomBytes(32).toString('base64')}`;
