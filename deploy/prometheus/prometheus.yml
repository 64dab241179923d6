# An example. Give each network a job of its own, whose name begins with `vfco`.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - recording.rules.yml
  - alerts.rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  - job_name: vfco
    # List every replica, not a load balancer in front of them.
    static_configs:
      - targets: ["127.0.0.1:8470"]
    # With `public_metrics: false`:
    # authorization:
    #   credentials_file: vfco-read-token
