# Alerts on Upwell itself. See monitoring.md.
# Every api process reports every network, so each rule takes the `max` or `min` over them.
groups:
  - name: upwell
    rules:
      - alert: UpwellFeedStalled
        expr: >-
          time() - max by (network) (upwell_network_last_count_timestamp_seconds)
          > 2 * max by (network) (upwell_network_slice_seconds) + 300
          or max by (network) (upwell_network_problem{code="no_data"})
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.network }} has had no counts for more than two slices"

      - alert: UpwellWorkerLagging
        expr: min by (network) (min_over_time(upwell_network_pending_slices[5m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Closed slices of {{ $labels.network }} keep waiting for a worker"

      - alert: UpwellNetworkStalled
        expr: max by (network, code) (upwell_network_problem{code=~"overdue|no_room|unreachable"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.network }} is not being judged; its status says why"

      - alert: UpwellTicksFailing
        expr: max by (network) (upwell_network_failing) == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Ticks of {{ $labels.network }} fail; its status says why"

      - alert: UpwellNoWorkers
        expr: max(upwell_workers) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker is alive, so nothing is judged

      - alert: UpwellUnavailable
        expr: absent(upwell_redis_up == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No api process is up and able to reach Redis

      - alert: UpwellNotificationsFailing
        expr: sum by (target) (increase(upwell_notifications_total{outcome="failed"}[10m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Notifications to {{ $labels.target }} keep failing"

      - alert: UpwellNotificationAbandoned
        expr: sum by (target) (increase(upwell_notifications_total{outcome="abandoned"}[1h])) > 0
        labels: {severity: critical}
        annotations:
          summary: "A notification to {{ $labels.target }} was given up, so someone missed an alert"
