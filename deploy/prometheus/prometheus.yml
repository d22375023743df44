global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  # The rules and the board look for this job name.
  - job_name: wearwatch
    authorization:
      # Holds the `read_token` of [http]. Compose supplies the file; elsewhere, replace the placeholder in it.
      credentials_file: wearwatch-token
    static_configs:
      # One target for each site.
      - targets: ["wearwatch:9780"]
