// Runs the app alone. `sas-gateway demo --app http://localhost:3000/agenda` prints the variables that it needs.
import { createServer } from 'node:http';
import { createEditorApp } from './app.js';

const needed = ['SAS_WEB_URL', 'SAS_API_URL', 'SAS_API_TOKEN', 'SAS_WEBHOOK_SECRET'];
const missing = needed.filter((name) => !process.env[name]);
if (missing.length > 0) {
  console.error(`Set ${missing.join(', ')}. "sas-gateway demo --app <url>" prints their values.`);
  process.exit(2);
}

const port = Number(process.env.PORT ?? 3000);
const appUrl = `http://localhost:${port}`;
const app = createEditorApp({
  appUrl,
  webUrl: process.env.SAS_WEB_URL,
  apiUrl: process.env.SAS_API_URL,
  apiToken: process.env.SAS_API_TOKEN,
  webhookSecret: process.env.SAS_WEBHOOK_SECRET,
  // Without it, every slot request is refused.
  slotsSecret: process.env.SAS_SLOTS_SECRET,
  // Stands in for a mail server.
  sendMail: (mail) => console.log(JSON.stringify(mail)),
});
createServer(app).listen(port, '127.0.0.1', () => console.log(`Listening on ${appUrl}`));
