# For `promtool test rules`. The test's clock starts at 0.
rule_files: [../../docs/how-to/prometheus-rules.yml]
tests:
  - name: a feed that stops, beside one that goes on
    interval: 1m
    input_series:
      - {series: 'upwell_network_last_count_timestamp_seconds{network="stopped"}', values: 0x20}
      - {series: 'upwell_network_last_count_timestamp_seconds{network="flowing"}', values: 0+60x20}
      - {series: 'upwell_network_slice_seconds{network="stopped"}', values: 60x20}
      - {series: 'upwell_network_slice_seconds{network="flowing"}', values: 60x20}
    alert_rule_test:
      - {alertname: UpwellFeedStalled, eval_time: 5m}
      - alertname: UpwellFeedStalled
        eval_time: 10m
        exp_alerts:
          - exp_labels: {network: stopped, severity: warning}
            exp_annotations: {summary: stopped has had no counts for more than two slices}

  - name: a worker that falls behind, beside one that keeps catching up
    interval: 1m
    input_series:
      - {series: 'upwell_network_pending_slices{network="behind"}', values: 0+1x20}
      - {series: 'upwell_network_pending_slices{network="busy"}', values: 0 1 1 0 1 1 0 1 1 0 1 1 0 1 1 0 1 1 0 1 1}
    alert_rule_test:
      - {alertname: UpwellWorkerLagging, eval_time: 5m}
      - alertname: UpwellWorkerLagging
        eval_time: 15m
        exp_alerts:
          - exp_labels: {network: behind, severity: warning}
            exp_annotations: {summary: Closed slices of behind keep waiting for a worker}

  - name: Redis goes away
    interval: 1m
    input_series:
      - {series: upwell_redis_up, values: 1 1 1 1 0 0 0 0}
    alert_rule_test:
      - {alertname: UpwellUnavailable, eval_time: 3m}
      - alertname: UpwellUnavailable
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No api process is up and able to reach Redis}
