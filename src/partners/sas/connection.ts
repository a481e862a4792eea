import type { Reply, Report, Sas } from '../../domain/appointments/delivery.js';
import { under } from '../../platform/config/addresses.js';
import type { Config } from '../../platform/config/schema.js';
import { Outbound } from '../../platform/outbound/client.js';
import { callFhir, identifierQuery } from '../../platform/outbound/fhir.js';
import { proxyFor } from '../../platform/outbound/proxy.js';
import { readReply } from './replies.js';
import { appointmentResource } from './resource.js';

const MAX_ANSWER_BYTES = 1024 * 1024;

export interface SasConnection extends Sas {
  environment: string;
  /** The FHIR base. */
  url: string;
  /** To load before any request, and to close. */
  client: Outbound;
}

/** One for each environment that has `appointments`. */
export function sasConnections({ sas, outboundProxy }: Config): SasConnection[] {
  return Object.entries(sas).flatMap(([environment, { appointments }]): SasConnection[] => {
    if (!appointments) return [];
    const { url: base, ca, clientCertificate, timeoutSeconds } = appointments;
    const settings = { ca, clientCertificate, timeoutSeconds, maxBytes: MAX_ANSWER_BYTES };
    const client = new Outbound(`sas.${environment}.appointments`, { ...settings, proxy: outboundProxy });
    const proxy = proxyFor(new URL(base), outboundProxy);

    async function send(method: 'POST' | 'PUT', report: Report, stop: AbortSignal): Promise<Reply> {
      const query = method === 'PUT' ? `?${identifierQuery(report.system, report.appointment.id)}` : '';
      const url = under(base, `/Appointment${query}`);
      const body = JSON.stringify(appointmentResource(report));
      return readReply(await callFhir(client, { method, url, body, proxy, timeoutSeconds, stop }), proxy);
    }
    return [
      {
        environment,
        url: base,
        client,
        create: (report, stop) => send('POST', report, stop),
        update: (report, stop) => send('PUT', report, stop),
      },
    ];
  });
}
