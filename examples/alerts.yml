# Prometheus alert rules. They expect a scrape job named sas-gateway: see docs/operations.md.
#
# A request counter appears with its first request, which `increase` does not count. So a rule about rare
# requests also looks for a series that did not exist a while ago.
groups:
  - name: sas-gateway
    rules:
      - alert: SasGatewayDown
        expr: up{job="sas-gateway"} == 0 or absent(up{job="sas-gateway"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The gateway does not answer.

      - alert: SasGatewayDatabaseDown
        expr: sas_gateway_database_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The database is down or full, and no session is honoured. Run sas-gateway doctor.

      - alert: SasGatewayInternalErrors
        expr: >-
          sum(increase(sas_gateway_requests_total{code="internal"}[15m]) > 0
            or (sas_gateway_requests_total{code="internal"}
              unless sas_gateway_requests_total{code="internal"} offset 15m))
        labels: { severity: warning }
        annotations:
          summary: A request failed inside the gateway. The log has its stack.

      # Not certificate-missing nor certificate-untrusted, which any scanner causes.
      - alert: SasGatewayCertificateRefused
        expr: >-
          sum by (code) (
            increase(sas_gateway_requests_total{code=~"certificate-(expired|revoked|subject)|crl-stale"}[1h]) > 0
            or (sas_gateway_requests_total{code=~"certificate-(expired|revoked|subject)|crl-stale"}
              unless sas_gateway_requests_total offset 1h))
        labels: { severity: critical }
        annotations:
          summary: The SAS may be locked out. Run sas-gateway events --type certificate.refused.

      - alert: SasGatewayProvisioningRefused
        expr: >-
          sum by (code) (
            increase(sas_gateway_requests_total{listener="fhir", code=~"field-.*|.*-in-use"}[1h]) > 0
            or (sas_gateway_requests_total{listener="fhir", code=~"field-.*|.*-in-use"}
              unless sas_gateway_requests_total offset 1h))
        labels: { severity: warning }
        annotations:
          summary: An account from the SAS was refused. Run sas-gateway events --type provisioning.refused.

      - alert: SasGatewayLoginsFailing
        expr: sum(increase(sas_gateway_requests_total{code=~"provider-error|token-invalid"}[10m])) > 3
        labels: { severity: critical }
        annotations:
          summary: Logins fail at the provider. Run sas-gateway events --type login.refused.

      - alert: SasGatewaySessionCheckSlow
        expr: >-
          histogram_quantile(0.99, sum by (le) (
            rate(sas_gateway_request_duration_seconds_bucket{route=~".*/auth|/sessions/:id"}[5m]))) > 0.25
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The session check, which every page waits for, takes over 250 ms.

      - alert: SasGatewayWebhooksLate
        expr: max(sas_gateway_webhook_backlog_age_seconds) > 900
        labels: { severity: critical }
        annotations:
          summary: The app may not know of a withdrawal. Run sas-gateway webhooks list.

      - alert: SasGatewayLogoutsLate
        expr: max by (client) (sas_gateway_oidc_logout_backlog_age_seconds) > 900
        labels: { severity: critical }
        annotations:
          summary: A client may not know of a withdrawal. Run sas-gateway webhooks list --client {{ $labels.client }}.

      - alert: SasGatewayAppointmentsLate
        expr: max by (environment) (sas_gateway_appointment_backlog_age_seconds) > 3600
        labels: { severity: warning }
        annotations:
          summary: Appointments do not reach the SAS. Run sas-gateway appointments list --state pending.

      - alert: SasGatewayAppointmentsRejected
        expr: max by (environment) (sas_gateway_appointments_rejected) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The SAS refused an appointment. Run sas-gateway appointments list --state rejected.

      - alert: SasGatewaySlotSearchFailing
        expr: sum(increase(sas_gateway_requests_total{code=~"slots-.*"}[10m])) > 3
        labels: { severity: critical }
        annotations:
          summary: Regulators see none of your slots. Run sas-gateway doctor.

      - alert: SasGatewaySlotsDropped
        expr: sum(increase(sas_gateway_slots_dropped_total{dropped=~"agenda|slot"}[30m])) > 0
        labels: { severity: warning }
        annotations:
          summary: Faulty slots are hidden from regulators. Run sas-gateway events --type slots.dropped.

      - alert: SasGatewayCertificateExpiring
        expr: min by (key, subject) (sas_gateway_certificate_expiry_timestamp_seconds) - time() < 30 * 86400
        labels: { severity: warning }
        annotations:
          summary: A certificate expires within 30 days.

      - alert: SasGatewayCrlStale
        expr: min by (source) (sas_gateway_crl_next_update_timestamp_seconds) < time()
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: A CRL is out of date, or was never fetched.

      - alert: SasGatewayReloadFailed
        expr: sas_gateway_reload_failures > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A certificate, CA or CRL file is broken, and the next start will fail. The log names it.

      - alert: SasGatewayAuditChainBroken
        expr: resets(sas_gateway_audit_chain_position[1d]) > 0 or sas_gateway_audit_chain_position < 0
        labels: { severity: warning }
        annotations:
          summary: The audit chain has gone back, or has no valid head. Unless you restored a backup, run "events verify".
