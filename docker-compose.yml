# The whole system on one host. docs/operations.md says how to make the .env file that it needs.
name: rollplan

x-logging: &logging
  driver: json-file
  options: {max-size: 20m, max-file: "5"}

x-settings: &settings
  ROLLPLAN_NATS_URL: nats://nats:4222
  ROLLPLAN_NATS_USER: service
  ROLLPLAN_NATS_PASSWORD: ${NATS_SERVICE_PASSWORD:?set it in .env}
  ROLLPLAN_HOST: 0.0.0.0
  ROLLPLAN_PORT: "8470"
  # An empty one keeps its default.
  ROLLPLAN_TIME_LIMIT: ${ROLLPLAN_TIME_LIMIT:-}
  ROLLPLAN_REPLAN_SECONDS: ${ROLLPLAN_REPLAN_SECONDS:-}
  ROLLPLAN_THREADS: ${ROLLPLAN_THREADS:-}
  ROLLPLAN_SEED: ${ROLLPLAN_SEED:-}
  ROLLPLAN_ENGINE: ${ROLLPLAN_ENGINE:-}
  ROLLPLAN_SOLVES: ${ROLLPLAN_SOLVES:-}
  ROLLPLAN_RETENTION_DAYS: ${ROLLPLAN_RETENTION_DAYS:-}
  ROLLPLAN_HISTORY: ${ROLLPLAN_HISTORY:-}
  ROLLPLAN_CLOCK_SECONDS: ${ROLLPLAN_CLOCK_SECONDS:-}
  ROLLPLAN_ACK_SECONDS: ${ROLLPLAN_ACK_SECONDS:-}
  ROLLPLAN_SWEEP_SECONDS: ${ROLLPLAN_SWEEP_SECONDS:-}
  ROLLPLAN_LOG_LEVEL: ${ROLLPLAN_LOG_LEVEL:-}

x-service: &service
  image: rollplan:0.1.0
  pull_policy: never  # ingest builds it for all five
  environment: *settings
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  logging: *logging
  depends_on:
    nats: {condition: service_healthy}
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - >-
        import http.client, os, sys;
        link = http.client.HTTPConnection("127.0.0.1", int(os.environ["ROLLPLAN_PORT"]));
        link.request("GET", "/readyz");
        sys.exit(link.getresponse().status != 200)
    interval: 10s
    timeout: 5s
    start_period: 3m  # on another kind of processor than the image was built on, a solver compiles again

services:
  nats:
    image: nats:2.15.1-alpine
    command: [nats-server, --config, /etc/rollplan/nats.conf]
    environment:
      # NATS reads a variable as a line of its configuration. Without the inner quotes, 4e2f is a broken number.
      NATS_SERVICE_PASSWORD: "'${NATS_SERVICE_PASSWORD:?set it in .env}'"
      NATS_CLIENT_PASSWORD: "'${NATS_CLIENT_PASSWORD:?set it in .env}'"
    volumes:
      - ./deploy/nats:/etc/rollplan:ro
      - nats:/data
    ports: ["127.0.0.1:${NATS_PORT:-4222}:4222"]
    restart: unless-stopped
    stop_grace_period: 30s
    logging: *logging
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"]
      interval: 5s
      timeout: 5s
      start_period: 1m

  ingest:
    <<: *service
    build: {context: ., dockerfile: deploy/Dockerfile}
    pull_policy: build
    command: [rollplan, serve, ingest]

  preprocess:
    <<: *service
    command: [rollplan, serve, preprocess]

  solver:
    <<: *service
    command: [rollplan, serve, solver]
    environment:
      <<: *settings
      GRB_LICENSE_FILE: ${GRB_LICENSE_FILE:+/licence/gurobi.lic}
    volumes:
      - type: bind
        source: ${GRB_LICENSE_FILE:-/dev/null}
        target: /licence/gurobi.lic
        read_only: true

  publisher:
    <<: *service
    command: [rollplan, serve, publisher]

  web:
    <<: *service
    command: [rollplan, serve, web]
    environment:
      <<: *settings
      ROLLPLAN_NATS_USER: client  # it needs no more rights than any other client
      ROLLPLAN_NATS_PASSWORD: ${NATS_CLIENT_PASSWORD:?set it in .env}
      ROLLPLAN_TOKEN: ${ROLLPLAN_TOKEN:?set it in .env}
      ROLLPLAN_READ_TOKEN: ${ROLLPLAN_READ_TOKEN:?set it in .env}
      ROLLPLAN_ALLOWED_HOSTS: ${ROLLPLAN_ALLOWED_HOSTS:-}
    ports: ["127.0.0.1:${WEB_PORT:-8470}:8470"]

  prometheus:
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/rollplan/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=90d
      - --web.listen-address=0.0.0.0:9090
    volumes:
      - ./deploy/prometheus:/etc/rollplan:ro
      - prometheus:/prometheus
    secrets: [read_token]
    ports: ["127.0.0.1:${PROMETHEUS_PORT:-9090}:9090"]
    restart: unless-stopped
    logging: *logging
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]
      interval: 10s
      timeout: 5s
      start_period: 1m

  grafana:
    image: grafana/grafana:12.1.1
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/rollplan/rollplan.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./deploy/grafana/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deploy/grafana/providers:/etc/grafana/provisioning/dashboards:ro
      - ./deploy/grafana/dashboards:/etc/rollplan:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:${GRAFANA_PORT:-3000}:3000"]
    restart: unless-stopped
    logging: *logging
    depends_on:
      prometheus: {condition: service_healthy}
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 10s
      timeout: 5s
      start_period: 1m

secrets:
  read_token: {environment: ROLLPLAN_READ_TOKEN}

volumes:
  nats:
  prometheus:
  grafana:
