# A job is one network. Its replicas all read every event, but share the requests.
groups:
  - name: vfco-recording
    rules:
      # A stale replica counts here: silence must not resolve an outage.
      - record: job:vfco_cut_off_nodes:max
        expr: max by (job) (vfco_cut_off_nodes and vfco_ready == 1)

      # A replica of an earlier release has only the count of cut-off nodes.
      - record: job:vfco_unreachable_nodes:max
        expr: max by (job) ((vfco_unreachable_nodes or vfco_cut_off_nodes) and vfco_ready == 1)

      - record: job:vfco_requests:rate5m
        expr: sum by (job) (rate(vfco_requests_total[5m]))

      # The daemon's faults, not the caller's.
      - record: job:vfco_request_errors:ratio_rate5m
        expr: |
          sum by (job) (
            rate(vfco_requests_total{outcome=~"not_ready|stale|timeout|overloaded"}[5m])
          )
          / (job:vfco_requests:rate5m > 0)

      - record: instance:vfco_event_lag_seconds:p99_rate5m
        expr: histogram_quantile(0.99, rate(vfco_event_lag_seconds_bucket[5m]))
