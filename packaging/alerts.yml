# Example Prometheus rules. They assume that the scrape job is named outcry.
groups:
  - name: outcry
    rules:
      - alert: OutcryDown
        expr: up{job="outcry"} == 0 or outcry_ready == 0
        for: 30s
        labels: {severity: page}
        annotations: {summary: "{{ $labels.instance }} is not serving."}

      - alert: OutcryCommitStalled
        expr: >-
          outcry_journal_lag_records{stage="commit"} > 0 and ignoring (stage)
          increase(outcry_committed_records_total[30s]) == 0
        for: 15s
        labels: {severity: page}
        annotations: {summary: "Partition {{ $labels.partition }} waits for its disk or a standby."}

      - alert: OutcryStandbyOutOfSync
        expr: outcry_standby_in_sync == 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: "Standby {{ $labels.node }} could not take over."}

      - alert: OutcryDiskFilling
        expr: >-
          outcry_disk_free_bytes / outcry_disk_size_bytes < 0.1
          or predict_linear(outcry_disk_free_bytes[30m], 4 * 3600) < 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "The venue will stop when the journal's disk is full."}

      - alert: OutcryPoolFilling
        expr: outcry_pool_used{pool!="trades"} / outcry_pool_size > 0.8
        for: 1m
        labels: {severity: warn}
        annotations: {summary: "Raise `{{ $labels.pool }}` under [capacity] in venue.toml."}

      - alert: OutcrySlow
        expr: histogram_quantile(0.99, rate(outcry_request_latency_seconds_bucket[1m])) > 0.01
        for: 2m
        labels: {severity: warn}
        annotations: {summary: "One request in a hundred takes over 10 ms to be released."}

      - alert: OutcryManyRejections
        expr: >-
          sum without (reason) (rate(outcry_rejections_total[5m])) / rate(outcry_requests_total[5m]) > 0.5
        for: 5m
        labels: {severity: warn}
        annotations: {summary: "Partition {{ $labels.partition }} refuses most requests."}

      - alert: OutcryBadLogons
        expr: increase(outcry_gateway_bad_logons_total[5m]) > 20
        labels: {severity: warn}
        annotations: {summary: "Someone keeps logging on with a wrong password."}

      - alert: OutcryMarketAlert
        expr: increase(outcry_alerts_total[2m]) > 0
        labels: {severity: info}
        annotations: {summary: "The console's queue has a new alert for Market Services."}
