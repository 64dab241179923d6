# promtool test rules recording.test.yml
rule_files:
  - recording.rules.yml

tests:
  - name: cut-off nodes are not added up over replicas, nor mixed between networks
    interval: 1m
    input_series:
      - {series: 'vfco_cut_off_nodes{job="vfco",instance="a"}', values: "3"}
      - {series: 'vfco_cut_off_nodes{job="vfco",instance="b"}', values: "3"}
      - {series: 'vfco_cut_off_nodes{job="vfco-lab",instance="c"}', values: "7"}
      - {series: 'vfco_ready{job="vfco",instance="a"}', values: "1"}
      - {series: 'vfco_ready{job="vfco",instance="b"}', values: "1"}
      - {series: 'vfco_ready{job="vfco-lab",instance="c"}', values: "1"}
    promql_expr_test:
      - expr: job:vfco_cut_off_nodes:max
        eval_time: 0m
        exp_samples:
          - {labels: 'job:vfco_cut_off_nodes:max{job="vfco"}', value: 3}
          - {labels: 'job:vfco_cut_off_nodes:max{job="vfco-lab"}', value: 7}

  - name: a replica without the count of unreachable nodes gives that of the cut-off ones
    interval: 1m
    input_series:
      - {series: 'vfco_unreachable_nodes{job="vfco",instance="a"}', values: "111"}
      - {series: 'vfco_cut_off_nodes{job="vfco",instance="a"}', values: "0"}
      - {series: 'vfco_cut_off_nodes{job="vfco-lab",instance="c"}', values: "7"}
      - {series: 'vfco_ready{job="vfco",instance="a"}', values: "1"}
      - {series: 'vfco_ready{job="vfco-lab",instance="c"}', values: "1"}
    promql_expr_test:
      - expr: job:vfco_unreachable_nodes:max
        eval_time: 0m
        exp_samples:
          - {labels: 'job:vfco_unreachable_nodes:max{job="vfco"}', value: 111}
          - {labels: 'job:vfco_unreachable_nodes:max{job="vfco-lab"}', value: 7}

  - name: requests are added up over replicas, and an idle job has no error ratio
    interval: 1m
    input_series:
      - series: vfco_requests_total{job="vfco",instance="a",outcome="ok"}
        values: 0+120x10
      - series: vfco_requests_total{job="vfco",instance="b",outcome="unknown_node"}
        values: 0+60x10
      - series: vfco_requests_total{job="vfco",instance="b",outcome="stale"}
        values: 0+60x10
      - series: vfco_requests_total{job="vfco-lab",instance="c",outcome="stale"}
        values: 0x10
    promql_expr_test:
      - expr: job:vfco_requests:rate5m
        eval_time: 10m
        exp_samples:
          - {labels: 'job:vfco_requests:rate5m{job="vfco"}', value: 4}
          - {labels: 'job:vfco_requests:rate5m{job="vfco-lab"}', value: 0}
      - expr: job:vfco_request_errors:ratio_rate5m
        eval_time: 10m
        exp_samples:
          - {labels: 'job:vfco_request_errors:ratio_rate5m{job="vfco"}', value: 0.25}

  - name: the slowest hundredth of events
    interval: 1m
    input_series:
      - series: vfco_event_lag_seconds_bucket{job="vfco",instance="a",le="1.0"}
        values: 0+5880x10
      - series: vfco_event_lag_seconds_bucket{job="vfco",instance="a",le="2.5"}
        values: 0+6000x10
      - series: vfco_event_lag_seconds_bucket{job="vfco",instance="a",le="+Inf"}
        values: 0+6000x10
    promql_expr_test:
      - expr: instance:vfco_event_lag_seconds:p99_rate5m
        eval_time: 10m
        exp_samples:
          - labels: instance:vfco_event_lag_seconds:p99_rate5m{job="vfco",instance="a"}
            value: 1.75
