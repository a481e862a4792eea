import type { RequestListener } from 'node:http';
import { pathToFileURL } from 'node:url';
import type { Config } from '../../platform/config/schema.js';
import { packagePath } from '../../platform/package.js';
import { guard } from './guard.js';
import type { Mail } from './sandbox.js';
import type { Stage } from './stage.js';

/** Where the example serves what `app` names. */
export const EXAMPLE_PATHS = {
  login: '/login',
  handoff: '/sas-login',
  webhook: '/hooks/sas',
  slots: '/sas-slots',
};

/** The example as it ships, in plain JavaScript, with the configuration's secrets. */
export async function exampleApp(
  appUrl: string,
  stage: Stage,
  { app }: Config,
  mails: Mail[],
): Promise<RequestListener> {
  const { createEditorApp } = (await import(
    pathToFileURL(packagePath('examples/editor-app/app.js')).href
  )) as {
    createEditorApp: (settings: object) => RequestListener;
  };
  const { webUrl, apiUrl, apiToken } = stage;
  const secrets = { apiToken, webhookSecret: app?.webhook?.secret, slotsSecret: app?.slots?.secret };
  const sendMail = (mail: Mail): number => mails.unshift(mail);
  return guard(
    appUrl,
    createEditorApp({ appUrl, webUrl: webUrl.replace(/\/+$/, ''), apiUrl, ...secrets, sendMail }),
  );
}
