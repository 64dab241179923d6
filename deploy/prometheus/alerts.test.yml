# promtool test rules alerts.test.yml
# Each case checks a time at which the alert must be silent, then one at which it must fire.
rule_files:
  - recording.rules.yml
  - alerts.rules.yml

tests:
  - name: unreachable nodes count once a replica is ready, even a stale one
    interval: 1m
    input_series:
      - series: vfco_cut_off_nodes{job="vfco",instance="a"}
        values: 0x15
      - series: vfco_unreachable_nodes{job="vfco",instance="a"}
        values: 0x4 3x10
      - series: vfco_ready{job="vfco",instance="a"}
        values: 1x15
      - series: vfco_stale{job="vfco",instance="a"}
        values: 1x15
      - series: vfco_unreachable_nodes{job="vfco",instance="b"}
        values: 9x15
      - series: vfco_ready{job="vfco",instance="b"}
        values: 0x15
    alert_rule_test:
      - {alertname: VfcoNodesCutOff, eval_time: 5m}
      - alertname: VfcoNodesCutOff
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, job: vfco}
            exp_annotations:
              summary: 3 nodes of vfco are unreachable.
              runbook: docs/runbook.md#vfconodescutoff

  - name: each further service has alerts of its own
    interval: 1m
    input_series:
      - series: vfco_service_unreachable_nodes{job="vfco",instance="a",for_service="default"}
        values: 5x20
      - series: vfco_service_unreachable_nodes{job="vfco",instance="a",for_service="oob"}
        values: 0x4 3x15
      - series: vfco_service_newly_at_risk_nodes{job="vfco",instance="a",for_service="oob"}
        values: 0x4 2x15
      - series: vfco_ready{job="vfco",instance="a"}
        values: 1x20
    alert_rule_test:
      - {alertname: VfcoServiceCutOff, eval_time: 4m}
      - alertname: VfcoServiceCutOff
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, job: vfco, for_service: oob}
            exp_annotations:
              summary: 3 nodes of vfco are unreachable in oob.
              runbook: docs/runbook.md#vfcoservicecutoff
      - {alertname: VfcoServiceRedundancyLost, eval_time: 12m}
      - alertname: VfcoServiceRedundancyLost
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco, for_service: oob}
            exp_annotations:
              summary: 2 nodes of vfco are down to one path in oob.
              runbook: docs/runbook.md#vfcoserviceredundancylost

  - name: lost redundancy alerts if it lasts, and nodes that never had any do not
    interval: 1m
    input_series:
      - series: vfco_at_risk_nodes{job="vfco",instance="a"}
        values: 700x40
      - series: vfco_newly_at_risk_nodes{job="vfco",instance="a"}
        values: 0x4 9x4 0x4 9x25
      - series: vfco_ready{job="vfco",instance="a"}
        values: 1x40
    alert_rule_test:
      - {alertname: VfcoRedundancyLost, eval_time: 9m}
      - {alertname: VfcoRedundancyLost, eval_time: 20m}
      - alertname: VfcoRedundancyLost
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco}
            exp_annotations:
              summary: 9 nodes of vfco are now one failure from being cut off.
              runbook: docs/runbook.md#vfcoredundancylost

  - name: one ready replica is enough
    interval: 1m
    input_series:
      - series: up{job="vfco",instance="a"}
        values: 1x5 0x10
      - series: vfco_ready{job="vfco",instance="a"}
        values: 1x5 stale
      - series: up{job="vfco",instance="b"}
        values: 1x16
      - series: vfco_ready{job="vfco",instance="b"}
        values: 0x16
    alert_rule_test:
      - {alertname: VfcoUnavailable, eval_time: 7m}
      - alertname: VfcoUnavailable
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: critical, job: vfco}
            exp_annotations:
              summary: 'No replica of vfco is ready: the network is unwatched.'
              runbook: docs/runbook.md#vfcounavailable

  - name: no target at all
    interval: 1m
    input_series:
      - series: up{job="vfco",instance="a"}
        values: 1x5 stale
      - series: vfco_ready{job="vfco",instance="a"}
        values: 1x5 stale
    alert_rule_test:
      - {alertname: VfcoUnavailable, eval_time: 5m}
      - alertname: VfcoUnavailable
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: 'No replica of vfco is ready: the network is unwatched.'
              runbook: docs/runbook.md#vfcounavailable

  - name: stale while starting is no news
    interval: 1m
    input_series:
      - series: vfco_ready{job="vfco",instance="a"}
        values: 0x5 1x10
      - series: vfco_stale{job="vfco",instance="a"}
        values: 1x16
    alert_rule_test:
      - {alertname: VfcoStale, eval_time: 5m}
      - alertname: VfcoStale
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: critical, job: vfco, instance: a}
            exp_annotations:
              summary: a may have missed failures.
              runbook: docs/runbook.md#vfcostale

  - name: one failed write is enough
    interval: 1m
    input_series:
      - series: vfco_journal_errors_total{job="vfco",instance="a"}
        values: 0x5 1x10
    alert_rule_test:
      - {alertname: VfcoJournalFailing, eval_time: 5m}
      - alertname: VfcoJournalFailing
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, job: vfco, instance: a}
            exp_annotations:
              summary: a cannot store events.
              runbook: docs/runbook.md#vfcojournalfailing

  - name: a lasting difference, not one between scrapes or from a stale replica
    interval: 1m
    input_series:
      - series: vfco_failed_nodes{job="vfco",instance="a"}
        values: 1+2x19 50x30
      - series: vfco_failed_nodes{job="vfco",instance="b"}
        values: 2+2x19 51x30
      - series: vfco_failed_nodes{job="vfco",instance="c"}
        values: 0x50
      - series: vfco_stale{job="vfco",instance="a"}
        values: 0x50
      - series: vfco_stale{job="vfco",instance="b"}
        values: 0x50
      - series: vfco_stale{job="vfco",instance="c"}
        values: 1x50
    alert_rule_test:
      - {alertname: VfcoStatesDiffer, eval_time: 25m}
      - alertname: VfcoStatesDiffer
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: critical, job: vfco}
            exp_annotations:
              summary: The replicas of vfco disagree on what is down.
              runbook: docs/runbook.md#vfcostatesdiffer

  - name: a rollout has time to finish
    interval: 1m
    input_series:
      - series: vfco_info{job="vfco",instance="a",topology="old"}
        values: 1x40
      - series: vfco_info{job="vfco",instance="b",topology="old"}
        values: 1x19 stale
      - series: vfco_info{job="vfco",instance="b",topology="new"}
        values: _x20 1x20
      - series: vfco_ready{job="vfco",instance="a"}
        values: 1x40
      - series: vfco_ready{job="vfco",instance="b"}
        values: 1x40
    alert_rule_test:
      - {alertname: VfcoTopologiesDiffer, eval_time: 30m}
      - alertname: VfcoTopologiesDiffer
        eval_time: 36m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco}
            exp_annotations:
              summary: The replicas of vfco serve 2 different topologies.
              runbook: docs/runbook.md#vfcotopologiesdiffer

  - name: a refused reload
    interval: 1m
    input_series:
      - series: vfco_last_reload_successful{job="vfco",instance="a"}
        values: 1x9 0x10
    alert_rule_test:
      - {alertname: VfcoReloadRefused, eval_time: 12m}
      - alertname: VfcoReloadRefused
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco, instance: a}
            exp_annotations:
              summary: a refused a topology, and still serves the old one.
              runbook: docs/runbook.md#vfcoreloadrefused

  - name: a filling table
    interval: 1m
    input_series:
      - series: vfco_state_entries{job="vfco",instance="a"}
        values: 70x9 90x10
      - series: vfco_state_entries_limit{job="vfco",instance="a"}
        values: 100x20
    alert_rule_test:
      - {alertname: VfcoStateNearlyFull, eval_time: 12m}
      - alertname: VfcoStateNearlyFull
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco, instance: a}
            exp_annotations:
              summary: A failure table of vfco is 90% full.
              runbook: docs/runbook.md#vfcostatenearlyfull

  - name: failures that stay suspects
    interval: 1m
    input_series:
      - series: vfco_suspects{job="vfco",instance="a"}
        values: 0x19 2x20
      - series: vfco_suspects{job="vfco",instance="b"}
        values: 0x19 2x20
    alert_rule_test:
      - {alertname: VfcoSuspects, eval_time: 30m}
      - alertname: VfcoSuspects
        eval_time: 36m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco}
            exp_annotations:
              summary: 2 failures in vfco were not taken in, and block verdicts.
              runbook: docs/runbook.md#vfcosuspects

  - name: alerts that are no longer repeated
    interval: 1m
    input_series:
      - series: vfco_overdue_alerts{job="vfco",instance="a"}
        values: 0x19 2x20
      - series: vfco_overdue_alerts{job="vfco",instance="b"}
        values: 0x19 2x20
    alert_rule_test:
      - {alertname: VfcoAlertsOverdue, eval_time: 30m}
      - alertname: VfcoAlertsOverdue
        eval_time: 36m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco}
            exp_annotations:
              summary: 2 alerts hold nodes of vfco down, and are no longer repeated.
              runbook: docs/runbook.md#vfcoalertsoverdue

  - name: every replica sees the same unknown names
    interval: 1m
    input_series:
      - series: vfco_unknown_names{job="vfco",instance="a"}
        values: 0x19 2x20
      - series: vfco_unknown_names{job="vfco",instance="b"}
        values: 0x19 2x20
    alert_rule_test:
      - {alertname: VfcoUnknownNames, eval_time: 30m}
      - alertname: VfcoUnknownNames
        eval_time: 36m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco}
            exp_annotations:
              summary: 2 names are reported down that the topology of vfco lacks.
              runbook: docs/runbook.md#vfcounknownnames

  - name: one malformed event among good ones
    interval: 1m
    input_series:
      - series: vfco_events_total{job="vfco",instance="a",outcome="applied"}
        values: 0+60x10
      - series: vfco_events_total{job="vfco",instance="a",outcome="malformed"}
        values: 0x5 1x5
    alert_rule_test:
      - {alertname: VfcoMalformedEvents, eval_time: 5m}
      - alertname: VfcoMalformedEvents
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco}
            exp_annotations:
              summary: Malformed events were sent to vfco, and not applied.
              runbook: docs/runbook.md#vfcomalformedevents

  - name: a stream of late failures, not a single one
    interval: 1m
    input_series:
      - series: vfco_late_downs_total{job="vfco",instance="a"}
        values: 0 1x19 2+1x20
    alert_rule_test:
      - {alertname: VfcoFailuresIgnored, eval_time: 17m}
      - alertname: VfcoFailuresIgnored
        eval_time: 38m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco}
            exp_annotations:
              summary: vfco keeps ignoring failures that are older than a recovery.
              runbook: docs/runbook.md#vfcofailuresignored

  - name: a truncated webhook
    interval: 1m
    input_series:
      - series: vfco_truncated_alerts_total{job="vfco",instance="a"}
        values: 0x5 40x5
    alert_rule_test:
      - {alertname: VfcoAlertsTruncated, eval_time: 5m}
      - alertname: VfcoAlertsTruncated
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco}
            exp_annotations:
              summary: Alertmanager left alerts out of its webhooks to vfco.
              runbook: docs/runbook.md#vfcoalertstruncated

  - name: a client that keeps a wrong token, not one typing error
    interval: 1m
    input_series:
      - series: vfco_http_refusals_total{job="vfco",instance="a",code="unauthorized"}
        values: 0 1x19 2+1x20
    alert_rule_test:
      - {alertname: VfcoClientsRefused, eval_time: 12m}
      - alertname: VfcoClientsRefused
        eval_time: 33m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco, code: unauthorized}
            exp_annotations:
              summary: vfco keeps refusing HTTP clients with unauthorized.
              runbook: docs/runbook.md#vfcoclientsrefused

  - name: events that take over five seconds
    interval: 1m
    input_series:
      - series: vfco_event_lag_seconds_bucket{job="vfco",instance="a",le="5.0"}
        values: 0+60x15 900x25
      - series: vfco_event_lag_seconds_bucket{job="vfco",instance="a",le="10.0"}
        values: 0+60x40
      - series: vfco_event_lag_seconds_bucket{job="vfco",instance="a",le="+Inf"}
        values: 0+60x40
    alert_rule_test:
      - {alertname: VfcoEventsDelayed, eval_time: 15m}
      - alertname: VfcoEventsDelayed
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco, instance: a}
            exp_annotations:
              summary: a applies events 9.95s late.
              runbook: docs/runbook.md#vfcoeventsdelayed

  - name: a replica that never catches up
    interval: 1m
    input_series:
      - series: up{job="vfco",instance="a"}
        values: 0x5 1x15
      - series: vfco_ready{job="vfco",instance="a"}
        values: _x6 0x15
      - series: up{job="vfco",instance="b"}
        values: 1x21
      - series: vfco_ready{job="vfco",instance="b"}
        values: 1x21
    alert_rule_test:
      - {alertname: VfcoReplicaUnavailable, eval_time: 14m}
      - alertname: VfcoReplicaUnavailable
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco, instance: a}
            exp_annotations:
              summary: a is down or not ready.
              runbook: docs/runbook.md#vfcoreplicaunavailable

  - name: the third restart
    interval: 1m
    input_series:
      - series: process_start_time_seconds{job="vfco",instance="a"}
        values: 1x4 2x4 3x4 4x4
      - series: process_start_time_seconds{job="other",instance="b"}
        values: 0+1x20
    alert_rule_test:
      - {alertname: VfcoRestarting, eval_time: 14m}
      - alertname: VfcoRestarting
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco, instance: a}
            exp_annotations:
              summary: a restarted 3 times in 30 minutes.
              runbook: docs/runbook.md#vfcorestarting

  - name: the daemon's errors, not the caller's
    interval: 1m
    input_series:
      - series: vfco_requests_total{job="vfco",instance="a",outcome="ok"}
        values: 0+60x40
      - series: vfco_requests_total{job="vfco",instance="a",outcome="bad_request"}
        values: 0+120x40
      - series: vfco_requests_total{job="vfco",instance="a",outcome="overloaded"}
        values: 0x15 60+60x25
    alert_rule_test:
      - {alertname: VfcoRequestsFailing, eval_time: 15m}
      - alertname: VfcoRequestsFailing
        eval_time: 32m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco}
            exp_annotations:
              summary: vfco cannot answer 25% of its requests.
              runbook: docs/runbook.md#vfcorequestsfailing

  - name: lasting Kafka errors, not one broker's restart
    interval: 1m
    input_series:
      - series: vfco_kafka_errors_total{job="vfco",instance="a",stage="replies"}
        values: 0 9x19 10+1x20
    alert_rule_test:
      - {alertname: VfcoKafkaErrors, eval_time: 12m}
      - alertname: VfcoKafkaErrors
        eval_time: 33m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco, instance: a, stage: replies}
            exp_annotations:
              summary: Kafka keeps failing a at the stage replies.
              runbook: docs/runbook.md#vfcokafkaerrors

  - name: one replica's checkpoints serve all
    interval: 1m
    input_series:
      - series: vfco_checkpoints_total{job="vfco",instance="a",outcome="failed"}
        values: 0+1x60
      - series: vfco_checkpoints_total{job="vfco",instance="b",outcome="ok"}
        values: 0+1x20 20x40
    alert_rule_test:
      - {alertname: VfcoCheckpointsFailing, eval_time: 30m}
      - alertname: VfcoCheckpointsFailing
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco}
            exp_annotations:
              summary: No replica of vfco can write a checkpoint.
              runbook: docs/runbook.md#vfcocheckpointsfailing

  - name: a history that is not saved
    interval: 1m
    input_series:
      - series: vfco_history_unsaved{job="vfco",instance="a"}
        values: 0x4 1x20
      - series: vfco_history_unsaved{job="vfco",instance="b"}
        values: 1x9 0x15
    alert_rule_test:
      - {alertname: VfcoHistoryUnsaved, eval_time: 19m}
      - alertname: VfcoHistoryUnsaved
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco, instance: a}
            exp_annotations:
              summary: a cannot save its history.
              runbook: docs/runbook.md#vfcohistoryunsaved

  - name: a notice that did not arrive
    interval: 1m
    input_series:
      - series: vfco_notices_total{job="vfco",instance="a",destination="log",outcome="sent"}
        values: 0+1x10
      - series: vfco_notices_total{job="vfco",instance="a",destination="webhook",outcome="failed"}
        values: 0x5 1x5
    alert_rule_test:
      - {alertname: VfcoNoticesFailing, eval_time: 5m}
      - alertname: VfcoNoticesFailing
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco, destination: webhook}
            exp_annotations:
              summary: A notice of vfco did not reach the webhook.
              runbook: docs/runbook.md#vfconoticesfailing

  - name: replicas raise one alert for their drains, and one that is not ready none
    interval: 1m
    input_series:
      - {series: 'vfco_ready{job="vfco",instance="a"}', values: 1x30}
      - {series: 'vfco_ready{job="vfco",instance="b"}', values: 1x30}
      - {series: 'vfco_ready{job="vfco",instance="c"}', values: 0x30}
      - {series: 'vfco_at_risk_drains{job="vfco",instance="a"}', values: 0x9 1x20}
      - {series: 'vfco_at_risk_drains{job="vfco",instance="b"}', values: 0x9 1x20}
      - {series: 'vfco_at_risk_drains{job="vfco",instance="c"}', values: 5x30}
      - {series: 'vfco_overdue_drains{job="vfco",instance="a"}', values: 0x9 2x20}
      - {series: 'vfco_overdue_drains{job="vfco",instance="b"}', values: 0x9 2x20}
      - {series: 'vfco_overdue_drains{job="vfco",instance="c"}', values: 5x30}
    alert_rule_test:
      - {alertname: VfcoDrainAtRisk, eval_time: 10m}
      - alertname: VfcoDrainAtRisk
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, job: vfco}
            exp_annotations:
              summary: 1 drains of vfco are no longer safe.
              runbook: docs/runbook.md#vfcodrainatrisk
      - {alertname: VfcoDrainOverdue, eval_time: 14m}
      - alertname: VfcoDrainOverdue
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, job: vfco}
            exp_annotations:
              summary: 2 drains of vfco are overdue, and still held.
              runbook: docs/runbook.md#vfcodrainoverdue
