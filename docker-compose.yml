# Kafka, wearwatch, Prometheus, Alertmanager and Grafana on one machine, with every port on loopback.
#
#   docker compose up --detach                  an empty plant
#   docker compose --profile demo up --detach   with a simulated one
#
# docs/running.md tells the rest.

x-wearwatch: &wearwatch
  build: .
  security_opt: ["no-new-privileges:true"]
  cap_drop: [ALL]

services:
  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: HOST://:9092,COMPOSE://:19092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,COMPOSE://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,COMPOSE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: COMPOSE
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      # Kept for ever, so that the database can be built again from the topic.
      KAFKA_LOG_RETENTION_MS: "-1"
    healthcheck:
      test: ["CMD", "/opt/kafka/bin/kafka-topics.sh", "--bootstrap-server=kafka:19092", "--list"]
      interval: 30s
      timeout: 20s
      start_period: 90s

  topic:
    image: apache/kafka:4.1.0
    entrypoint: ["/opt/kafka/bin/kafka-topics.sh"]
    command: ["--bootstrap-server=kafka:19092", "--create", "--if-not-exists", "--topic=breakdowns", "--partitions=3"]
    depends_on:
      kafka: {condition: service_healthy}

  wearwatch:
    <<: *wearwatch
    restart: unless-stopped
    init: true
    stop_grace_period: 30s
    ports: ["127.0.0.1:9780:9780"]
    volumes:
      - wearwatch:/var/lib/wearwatch
      # The folder and not the file, since editors save by replacing the file.
      - ./deploy/compose:/etc/wearwatch:ro
    environment:
      WEARWATCH_TOKEN: ${WEARWATCH_TOKEN:-change-me}
      WEARWATCH_READ_TOKEN: &read-token ${WEARWATCH_READ_TOKEN:-change-me-too}
      WEARWATCH_INGEST_TOKEN: ${WEARWATCH_INGEST_TOKEN:-}
    depends_on:
      topic: {condition: service_completed_successfully}

  feed:
    <<: *wearwatch
    profiles: [demo]
    entrypoint: ["python", "feed.py", "kafka:19092", "breakdowns"]
    healthcheck: {disable: true}
    volumes: ["./deploy/compose:/etc/wearwatch:ro"]
    depends_on:
      topic: {condition: service_completed_successfully}

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=2y
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - prometheus:/prometheus
      - ./deploy/prometheus/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./deploy/prometheus/rules.yml:/etc/prometheus/rules.yml:ro
    configs:
      - {source: token, target: /etc/prometheus/wearwatch-token}
    environment:
      # Not read. Compose makes a container anew when its environment changes, and not when a config's content does.
      WEARWATCH_READ_TOKEN: *read-token

  alertmanager:
    image: prom/alertmanager:v0.28.1
    restart: unless-stopped
    ports: ["127.0.0.1:9093:9093"]
    volumes:
      - alertmanager:/alertmanager
      - ./deploy/alertmanager:/etc/alertmanager:ro

  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    # Grafana itself sets the password only at its first start.
    entrypoint:
      - sh
      - -c
      - >-
        [ ! -f "$$GF_PATHS_DATA/grafana.db" ] ||
        grafana cli --homepath "$$GF_PATHS_HOME" --config "$$GF_PATHS_CONFIG"
        admin reset-admin-password "$$GF_SECURITY_ADMIN_PASSWORD";
        exec /run.sh
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - grafana:/var/lib/grafana
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/boards:/etc/grafana/boards:ro
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:-${WEARWATCH_TOKEN:-change-me}}
      # Without it, a name with a quotation mark breaks the board's queries.
      GF_FEATURE_TOGGLES_ENABLE: prometheusSpecialCharsInLabelValues
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/boards/wearwatch.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"

configs:
  token:
    content: *read-token

volumes:
  alertmanager:
  grafana:
  kafka:
  prometheus:
  wearwatch:
