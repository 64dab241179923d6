# Load recording.rules.yml too. Every name begins with `Vfco`: alertmanager.yml relies on that.
groups:
  - name: vfco-network
    rules:
      - alert: VfcoNodesCutOff
        expr: job:vfco_unreachable_nodes:max > 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: '{{ $value }} nodes of {{ $labels.job }} are unreachable.'
          runbook: docs/runbook.md#vfconodescutoff

      # The wait lets a reboot or a flapping port pass.
      - alert: VfcoRedundancyLost
        expr: max by (job) (vfco_newly_at_risk_nodes and vfco_ready == 1) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: '{{ $value }} nodes of {{ $labels.job }} are now one failure from being cut off.'
          runbook: docs/runbook.md#vfcoredundancylost

      # The two above are about the service `default`.
      - alert: VfcoServiceCutOff
        expr: |
          max by (job, for_service) (
            vfco_service_unreachable_nodes{for_service!="default"}
            and on (job, instance) vfco_ready == 1
          ) > 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: '{{ $value }} nodes of {{ $labels.job }} are unreachable in {{ $labels.for_service }}.'
          runbook: docs/runbook.md#vfcoservicecutoff

      - alert: VfcoServiceRedundancyLost
        expr: |
          max by (job, for_service) (
            vfco_service_newly_at_risk_nodes{for_service!="default"}
            and on (job, instance) vfco_ready == 1
          ) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: '{{ $value }} nodes of {{ $labels.job }} are down to one path in {{ $labels.for_service }}.'
          runbook: docs/runbook.md#vfcoserviceredundancylost

      - alert: VfcoDrainAtRisk
        expr: max by (job) (vfco_at_risk_drains and vfco_ready == 1) > 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: '{{ $value }} drains of {{ $labels.job }} are no longer safe.'
          runbook: docs/runbook.md#vfcodrainatrisk

      - alert: VfcoDrainOverdue
        expr: max by (job) (vfco_overdue_drains and vfco_ready == 1) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: '{{ $value }} drains of {{ $labels.job }} are overdue, and still held.'
          runbook: docs/runbook.md#vfcodrainoverdue

  - name: vfco-trust
    rules:
      - alert: VfcoUnavailable
        expr: |
          max by (job) (up{job=~"vfco.*"}) unless on (job) vfco_ready == 1
          or absent(up{job=~"vfco.*"})
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: 'No replica of {{ or $labels.job "vfco" }} is ready: the network is unwatched.'
          runbook: docs/runbook.md#vfcounavailable

      - alert: VfcoStale
        expr: vfco_stale == 1 and vfco_ready == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: '{{ $labels.instance }} may have missed failures.'
          runbook: docs/runbook.md#vfcostale

      - alert: VfcoJournalFailing
        expr: increase(vfco_journal_errors_total[10m]) > 0
        labels:
          severity: critical
        annotations:
          summary: '{{ $labels.instance }} cannot store events.'
          runbook: docs/runbook.md#vfcojournalfailing

      # Replicas are scraped at different moments, so compare ranges rather than samples.
      - alert: VfcoStatesDiffer
        expr: |
          max by (job) (
            min_over_time(vfco_failed_nodes[5m]) and max_over_time(vfco_stale[5m]) == 0
          )
          > min by (job) (
            max_over_time(vfco_failed_nodes[5m]) and max_over_time(vfco_stale[5m]) == 0
          )
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: The replicas of {{ $labels.job }} disagree on what is down.
          runbook: docs/runbook.md#vfcostatesdiffer

      - alert: VfcoTopologiesDiffer
        expr: |
          count by (job) (count by (job, topology) (vfco_info and on (job, instance) vfco_ready == 1))
          > 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: The replicas of {{ $labels.job }} serve {{ $value }} different topologies.
          runbook: docs/runbook.md#vfcotopologiesdiffer

      - alert: VfcoReloadRefused
        expr: vfco_last_reload_successful == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.instance }} refused a topology, and still serves the old one.'
          runbook: docs/runbook.md#vfcoreloadrefused

      - alert: VfcoStateNearlyFull
        expr: vfco_state_entries / (vfco_state_entries_limit > 0) > 0.8
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: A failure table of {{ $labels.job }} is {{ $value | humanizePercentage }} full.
          runbook: docs/runbook.md#vfcostatenearlyfull

  - name: vfco-events
    rules:
      - alert: VfcoSuspects
        expr: max by (job) (vfco_suspects) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: '{{ $value }} failures in {{ $labels.job }} were not taken in, and block verdicts.'
          runbook: docs/runbook.md#vfcosuspects

      - alert: VfcoAlertsOverdue
        expr: max by (job) (vfco_overdue_alerts) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: '{{ $value }} alerts hold nodes of {{ $labels.job }} down, and are no longer repeated.'
          runbook: docs/runbook.md#vfcoalertsoverdue

      - alert: VfcoUnknownNames
        expr: max by (job) (vfco_unknown_names) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: '{{ $value }} names are reported down that the topology of {{ $labels.job }} lacks.'
          runbook: docs/runbook.md#vfcounknownnames

      - alert: VfcoMalformedEvents
        expr: max by (job) (increase(vfco_events_total{outcome="malformed"}[15m])) > 0
        labels:
          severity: warning
        annotations:
          summary: Malformed events were sent to {{ $labels.job }}, and not applied.
          runbook: docs/runbook.md#vfcomalformedevents

      # One late failure is normal, since events are sent again. A steady stream is a bad clock.
      - alert: VfcoFailuresIgnored
        expr: max by (job) (increase(vfco_late_downs_total[5m])) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.job }} keeps ignoring failures that are older than a recovery.'
          runbook: docs/runbook.md#vfcofailuresignored

      - alert: VfcoAlertsTruncated
        expr: sum by (job) (increase(vfco_truncated_alerts_total[15m])) > 0
        labels:
          severity: warning
        annotations:
          summary: Alertmanager left alerts out of its webhooks to {{ $labels.job }}.
          runbook: docs/runbook.md#vfcoalertstruncated

      - alert: VfcoClientsRefused
        expr: sum by (job, code) (increase(vfco_http_refusals_total[5m])) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.job }} keeps refusing HTTP clients with {{ $labels.code }}.'
          runbook: docs/runbook.md#vfcoclientsrefused

      - alert: VfcoEventsDelayed
        expr: instance:vfco_event_lag_seconds:p99_rate5m > 5
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.instance }} applies events {{ $value | humanizeDuration }} late.'
          runbook: docs/runbook.md#vfcoeventsdelayed

  - name: vfco-replicas
    rules:
      - alert: VfcoReplicaUnavailable
        expr: up{job=~"vfco.*"} unless on (job, instance) vfco_ready == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.instance }} is down or not ready.'
          runbook: docs/runbook.md#vfcoreplicaunavailable

      - alert: VfcoRestarting
        expr: changes(process_start_time_seconds{job=~"vfco.*"}[30m]) >= 3
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.instance }} restarted {{ $value }} times in 30 minutes.'
          runbook: docs/runbook.md#vfcorestarting

      - alert: VfcoRequestsFailing
        expr: job:vfco_request_errors:ratio_rate5m > 0.05
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.job }} cannot answer {{ $value | humanizePercentage }} of its requests.'
          runbook: docs/runbook.md#vfcorequestsfailing

      - alert: VfcoKafkaErrors
        expr: increase(vfco_kafka_errors_total[5m]) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Kafka keeps failing {{ $labels.instance }} at the stage {{ $labels.stage }}.
          runbook: docs/runbook.md#vfcokafkaerrors

      - alert: VfcoCheckpointsFailing
        expr: |
          sum by (job) (increase(vfco_checkpoints_total{outcome="failed"}[15m])) > 0
          unless sum by (job) (increase(vfco_checkpoints_total{outcome="ok"}[15m])) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: No replica of {{ $labels.job }} can write a checkpoint.
          runbook: docs/runbook.md#vfcocheckpointsfailing

      - alert: VfcoHistoryUnsaved
        expr: vfco_history_unsaved == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: '{{ $labels.instance }} cannot save its history.'
          runbook: docs/runbook.md#vfcohistoryunsaved

      - alert: VfcoNoticesFailing
        expr: sum by (job, destination) (increase(vfco_notices_total{outcome="failed"}[15m])) > 0
        labels:
          severity: warning
        annotations:
          summary: A notice of {{ $labels.job }} did not reach the {{ $labels.destination }}.
          runbook: docs/runbook.md#vfconoticesfailing
