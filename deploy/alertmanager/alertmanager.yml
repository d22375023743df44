# As it stands, alerts show on Alertmanager's page and go no further. Give each receiver its mail, chat or pager:
# https://prometheus.io/docs/alerting/latest/configuration/#receiver
route:
  receiver: planners
  group_by: [alertname, site, area]
  group_wait: 1m
  group_interval: 30m
  repeat_interval: 4d
  routes:
    # wearwatch sends these itself, with the figures. Take this route out if it has no `alertmanager` route.
    - receiver: nobody
      matchers: ['alertname =~ "WearwatchMaintenanceDue|WearwatchReplacementDue|WearwatchFinding"']
    - receiver: planners
      matchers: ['alertname = "WearwatchAssetsSilent"']
    - receiver: operators
      matchers: ['alertname =~ "Wearwatch.+"']
      group_interval: 5m
      repeat_interval: 12h

inhibit_rules:
  - source_matchers: ['alertname = "WearwatchBrokerUnreachable"']
    target_matchers: ['alertname =~ "WearwatchStreamStalled|WearwatchStreamSilent|WearwatchAssetsSilent"']
    equal: [instance]
  - source_matchers: ['alertname = "WearwatchRefitStalled"']
    target_matchers: ['alertname = "WearwatchRefitFailing"']
    equal: [instance]

receivers:
  - name: planners # those who look after the machines
  - name: operators # those who look after wearwatch
  - name: nobody
