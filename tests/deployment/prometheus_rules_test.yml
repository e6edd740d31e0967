# For `promtool test rules`. The test's clock starts at 0.
rule_files: [../../docs/operations/prometheus-rules.yml]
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

  - name: one notification is given up
    interval: 1m
    input_series:
      - {series: 'upwell_notifications_total{target="slack", outcome="abandoned"}', values: 0x5 1x90}
    alert_rule_test:
      - {alertname: UpwellNotificationAbandoned, eval_time: 4m}
      - alertname: UpwellNotificationAbandoned
        eval_time: 8m
        exp_alerts:
          - exp_labels: {target: slack, severity: critical}
            exp_annotations: {summary: "A notification to slack was given up, so someone missed an alert"}
      - {alertname: UpwellNotificationAbandoned, eval_time: 80m}

  - name: a network stalls, beside one with a failing target
    interval: 1m
    input_series:
      - {series: 'upwell_network_problem{network="stuck", code="overdue"}', values: 1x10}
      - {series: 'upwell_network_problem{network="working", code="target_failed"}', values: 1x10}
    alert_rule_test:
      - alertname: UpwellNetworkStalled
        eval_time: 5m
        exp_alerts:
          - exp_labels: {network: stuck, code: overdue, severity: critical}
            exp_annotations: {summary: stuck is not being judged; its status says why}
