# docs/runbook.md says what to do on each of these.
groups:
  # For those who alert through Prometheus alone. An `alertmanager` route of wearwatch tells of the same
  # episodes with the figures and the last work orders, so deploy/alertmanager sends these three to nobody.
  - name: wearwatch-plant
    rules:
      - alert: WearwatchMaintenanceDue
        expr: wearwatch_maintenance_due == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.asset }} fails too often, or soon will."
          description: Its MTBF has met the threshold, or will within the lead time. The asset's page says what to do.

      - alert: WearwatchReplacementDue
        expr: wearwatch_replacement_due == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.asset }}: {{ $labels.component }} has reached its replacement age."
          description: Replace the part and record the replacement.

      # It outlasts the finding by a week, so that one that comes and goes is one alert.
      - alert: WearwatchFinding
        expr: max_over_time(wearwatch_finding[7d]) == 1
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.asset }}{{ with $labels.component }}, {{ . }}{{ end }} has a finding: {{ $labels.finding }}."
          description: The asset's page gives the evidence and the advice.

  - name: wearwatch-health
    rules:
      - alert: WearwatchDown
        expr: up{job="wearwatch"} == 0 or absent(up{job="wearwatch"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Prometheus can't scrape wearwatch{{ with $labels.instance }} at {{ . }}{{ end }}."
          description: Check that the service runs and that Prometheus has its token. Events wait in Kafka meanwhile.

      - alert: WearwatchBrokerUnreachable
        expr: wearwatch_kafka_up == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: wearwatch can't read from Kafka, so it sees no new breakdowns.
          description: "`wearwatch check` names the cause."

      - alert: WearwatchSourceDown
        expr: wearwatch_source_up{kind!="kafka"} == 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: wearwatch can't read the source {{ $labels.source }}, so it sees none of its breakdowns.
          description: "`wearwatch check` names the cause."

      - alert: WearwatchSourceWarning
        expr: wearwatch_source_problems{kind!="kafka"} > 0 and wearwatch_source_up == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Events from the source {{ $labels.source }} may be missing.
          description: The banner of the plant page names the cause.

      # Lag alone is no fault: a backfill has plenty, and moves.
      - alert: WearwatchStreamStalled
        expr: |
          min_over_time(wearwatch_kafka_lag_messages[5m]) > 0
          and delta(wearwatch_kafka_lag_messages[5m]) >= 0
          and (sum without (result) (increase(wearwatch_events_total[5m])) == 0 or wearwatch_kafka_lag_messages > 50000)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanize }} messages wait in Kafka, and wearwatch is not catching up."
          description: Look for a full disk or a locked database in the service's log.

      - alert: WearwatchStreamSilent
        expr: |
          sum without (result) (increase(wearwatch_events_total[4d])) == 0
          and sum without (result) (increase(wearwatch_events_total[4d] offset 4d)) > 100
        labels: {severity: warning}
        annotations:
          summary: No record has arrived for four days, after more than a hundred in the four days before.
          description: Unless the plant stands still, its producer has stopped.

      - alert: WearwatchMessagesLost
        expr: increase(wearwatch_kafka_gaps_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: Messages were removed from Kafka before wearwatch had read them.
          description: Import an export of the missing days. The service's log names the gap.

      - alert: WearwatchRecordsRejected
        expr: |
          sum without (result) (increase(wearwatch_events_total{result="rejected"}[1h]))
          / sum without (result) (increase(wearwatch_events_total[1h])) > 0.1
          and sum without (result) (increase(wearwatch_events_total{result="rejected"}[1h])) >= 3
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the last hour's records were rejected."
          description: "`wearwatch rejects` gives the reasons. Mend the mapping, then run `wearwatch rebuild`."

      # The second half is for an instance that has never finished a refit.
      - alert: WearwatchRefitStalled
        expr: |
          time() - wearwatch_last_refit_timestamp_seconds > 2 * wearwatch_refit_interval_seconds + 60
          or wearwatch_refit_interval_seconds unless wearwatch_last_refit_timestamp_seconds
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Refits have stopped, so states and forecasts are out of date.
          description: The service's log says why.

      - alert: WearwatchRefitFailing
        expr: increase(wearwatch_refit_failures_total[1h]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "Refits of the kind {{ $labels.kind }} keep failing."
          description: The service's log says why.

      - alert: WearwatchAssetSetAside
        expr: wearwatch_asset_set_aside == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.asset }} is set aside from the {{ $labels.stage }}, so its alerts stand still."
          description: The plant page gives the reason. `wearwatch withdraw` takes wrong events out.

      - alert: WearwatchSeriesLeftOut
        expr: wearwatch_assets_without_series > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanize }} assets have no series."
          description: Withdraw junk names, or raise `max_series`. Assets with alerts get their series first.

      - alert: WearwatchNotificationsStuck
        expr: time() - wearwatch_oldest_pending_timestamp_seconds > 1200
        labels: {severity: critical}
        annotations:
          summary: "Route {{ $labels.route }} has had a notification waiting for {{ $value | humanizeDuration }}."
          description: "`wearwatch check` tries the route. Its notifications are kept, and go out when it works."

      - alert: WearwatchNotificationsGivenUp
        expr: increase(wearwatch_notifications_given_up_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Route {{ $labels.route }} or one of its recipients refused a notification for good."
          description: "`wearwatch alerts` lists what was given up, and why."

      - alert: WearwatchConfigRefused
        expr: wearwatch_config_ok == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: An edit of the config was refused, and the old config runs on.
          description: "`wearwatch check` names the fault. Mend it before the next restart, which would fail."

      - alert: WearwatchAssetsSilent
        expr: sum without (asset) (wearwatch_asset_stale) > 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "Assets silent for longer than their own rate explains: {{ $value }}."
          description: Ask whether they were retired, overhauled or cut off. The plant page marks them as stale.
