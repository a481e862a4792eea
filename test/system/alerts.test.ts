import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { packagePath } from '../../src/platform/package.js';
import { scratchFolder } from '../support/scratch.js';

const RULES = packagePath('examples/alerts.yml');
const requests = (code, listener = 'fhir') =>
  `sas_gateway_requests_total{listener="${listener}",code="${code}"}`;
const bucket = (le) => `sas_gateway_request_duration_seconds_bucket{route="/sas/auth",le="${le}"}`;

// A sample a minute, judged at the 120th. Each case: the alert, a series, values that fire it, values that do not.
const CASES = [
  ['Down', 'up{job="sas-gateway"}', '1x110 0x10', '1x119 0'],
  ['DatabaseDown', 'sas_gateway_database_up', '1x110 0x10', '1x119 0'],
  ['InternalErrors', requests('internal'), '_x115 1x5', '1x120'],
  ['CertificateRefused', requests('certificate-expired'), '_x115 1x5', '3x120'],
  ['CertificateRefused', requests('crl-stale'), '3x110 4x10', '3x20 4x100'],
  ['ProvisioningRefused', requests('email-in-use'), '_x115 1x5', '1x120'],
  ['LoginsFailing', requests('provider-error', 'web'), '0+1x120', '0x115 1x5'],
  ['SessionCheckSlow', bucket('0.25'), '0+30x120', '0+60x120'],
  ['WebhooksLate', 'sas_gateway_webhook_backlog_age_seconds', '0+60x120', '0x115 0+60x5'],
  ['LogoutsLate', 'sas_gateway_oidc_logout_backlog_age_seconds', '0+60x120', '0x115 0+60x5'],
  ['AppointmentsLate', 'sas_gateway_appointment_backlog_age_seconds', '0+60x120', '0x70 0+60x50'],
  ['AppointmentsRejected', 'sas_gateway_appointments_rejected', '0x100 1x20', '0x119 1'],
  ['SlotSearchFailing', requests('slots-timeout'), '0+1x120', '0x115 1x5'],
  ['SlotsDropped', 'sas_gateway_slots_dropped_total{dropped="slot"}', '0x110 1x10', '0x20 5x100'],
  ['CertificateExpiring', 'sas_gateway_certificate_expiry_timestamp_seconds', '2500000x120', '2700000x120'],
  ['CrlStale', 'sas_gateway_crl_next_update_timestamp_seconds', '3600x120', '86400x120'],
  ['ReloadFailed', 'sas_gateway_reload_failures', '0x100 1x20', '0x119 1'],
  ['AuditChainBroken', 'sas_gateway_audit_chain_position', '0+1x110 90x10', '0+1x120'],
  ['AuditChainBroken', 'sas_gateway_audit_chain_position', '-1x120', '0x120'],
];

function promtool(...args) {
  const { error, status, stdout, stderr } = spawnSync('promtool', args, { encoding: 'utf8' });
  if (error) throw error;
  expect(status, stdout + stderr).toBe(0);
}

test('each example alert fires on its fault, and not before', () => {
  promtool('check', 'rules', RULES);
  const names = parse(readFileSync(RULES, 'utf8')).groups[0].rules.map(({ alert }) => alert);
  expect([...new Set(CASES.map(([name]) => `SasGateway${name}`))]).toEqual(names);

  const tests = CASES.flatMap(([name, series, firing, quiet]) =>
    [firing, quiet].map((values) => ({
      interval: '1m',
      input_series: [
        { series, values },
        ...['1', '+Inf'].map((le) => ({ series: bucket(le), values: '0+60x120' })),
      ],
      promql_expr_test: [
        {
          expr: `count(ALERTS{alertname="SasGateway${name}",alertstate="firing"})`,
          eval_time: '120m',
          exp_samples: values === firing ? [{ labels: '{}', value: 1 }] : [],
        },
      ],
    })),
  );
  const file = join(scratchFolder(), 'cases.yml');
  writeFileSync(file, stringify({ rule_files: [RULES], evaluation_interval: '1m', tests }));
  promtool('test', 'rules', file);
});
