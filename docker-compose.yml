# The whole suite on one machine. docs/deployment.md has the steps, which begin with a .env file.
name: drayline

x-environment: &environment
  DRAYLINE_DATABASE_URL: ${DRAYLINE_DATABASE_URL:-postgresql://drayline:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/drayline}
  DRAYLINE_BROKER_URL: ${DRAYLINE_BROKER_URL:-amqp://drayline:${RABBITMQ_PASSWORD:?set it in .env}@rabbitmq:5672//}
  DRAYLINE_LONG_WORKERS: ${DRAYLINE_LONG_WORKERS:-1}
  # Two such processes must fit a container, so that a job fails with a reason before it is killed.
  DRAYLINE_MEMORY_LIMIT_MB: ${DRAYLINE_MEMORY_LIMIT_MB:-3072}
  # A setting that is left empty has its default.
  DRAYLINE_DATABASE_CONNECTIONS: ${DRAYLINE_DATABASE_CONNECTIONS:-}
  DRAYLINE_QUEUE_PREFIX: ${DRAYLINE_QUEUE_PREFIX:-}
  DRAYLINE_LOG_LEVEL: ${DRAYLINE_LOG_LEVEL:-}
  DRAYLINE_QUICK_WORKERS: ${DRAYLINE_QUICK_WORKERS:-}
  DRAYLINE_PRELOAD: ${DRAYLINE_PRELOAD:-}
  DRAYLINE_MAX_LOST_ATTEMPTS: ${DRAYLINE_MAX_LOST_ATTEMPTS:-}
  DRAYLINE_LEASE_S: ${DRAYLINE_LEASE_S:-}
  DRAYLINE_DRAIN_S: ${DRAYLINE_DRAIN_S:-}
  DRAYLINE_OSRM_PROFILE: ${DRAYLINE_OSRM_PROFILE:-}
  DRAYLINE_OSRM_TABLE_SIZE: ${DRAYLINE_OSRM_TABLE_SIZE:-}
  DRAYLINE_OSRM_TIMEOUT_S: ${DRAYLINE_OSRM_TIMEOUT_S:-}
  DRAYLINE_OSRM_RETRIES: ${DRAYLINE_OSRM_RETRIES:-}
  DRAYLINE_OSRM_URL: ${DRAYLINE_OSRM_URL:-}
  DRAYLINE_OSRM_PROFILE_URLS: ${DRAYLINE_OSRM_PROFILE_URLS:-}

x-api-environment: &api-environment
  <<: *environment
  DRAYLINE_GATEWAY_SECRET: ${DRAYLINE_GATEWAY_SECRET:?set it in .env}
  DRAYLINE_KEEP_JOBS_DAYS: ${DRAYLINE_KEEP_JOBS_DAYS:-}
  DRAYLINE_MAX_BODY_MB: ${DRAYLINE_MAX_BODY_MB:-}
  DRAYLINE_MAX_CONNECTIONS: ${DRAYLINE_MAX_CONNECTIONS:-}
  DRAYLINE_CLIENT_TIMEOUT_S: ${DRAYLINE_CLIENT_TIMEOUT_S:-}
  DRAYLINE_MAX_QUEUED_JOBS: ${DRAYLINE_MAX_QUEUED_JOBS:-}
  DRAYLINE_POSTCODE_FILES: ${DRAYLINE_POSTCODE_FILES:-}
  DRAYLINE_WEBHOOK_HOSTS: ${DRAYLINE_WEBHOOK_HOSTS:-}
  DRAYLINE_WEBHOOK_SECRET: ${DRAYLINE_WEBHOOK_SECRET:-}

x-drayline: &drayline
  pull_policy: never
  mem_limit: ${DRAYLINE_CONTAINER_MEMORY:-7g}
  read_only: true
  # On disk and not in memory, since large bodies wait there.
  volumes: [/tmp]
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    migrate: {condition: service_completed_successfully}
    rabbitmq: {condition: service_healthy}

x-api: &api
  <<: *drayline
  environment: *api-environment
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
    interval: 10s
    timeout: 15s
    start_period: 60s

x-worker: &worker
  <<: *drayline
  environment: *environment
  # DRAYLINE_DRAIN_S, and time to hand jobs back.
  stop_grace_period: ${DRAYLINE_STOP_GRACE:-35s}
  healthcheck:
    test: [CMD-SHELL, "find /tmp/heartbeat -mmin -1 | grep -q ."]
    interval: 10s
    start_period: 60s

services:
  migrate:
    <<: *drayline
    image: drayline-gateway:0.1.0
    mem_limit: 512m
    command: [drayline, migrate]
    environment: *environment
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  gateway:
    <<: *api
    image: drayline-gateway:0.1.0
    build: {context: ., dockerfile: deploy/Dockerfile, target: gateway}
    mem_limit: 1g
    command: [drayline, serve, gateway, --host, 0.0.0.0, --port, "8000"]
    ports: ["${DRAYLINE_PUBLISH:-127.0.0.1:8000}:8000"]
    environment:
      <<: *api-environment
      DRAYLINE_REQUIRE_KEYS: "true"
      DRAYLINE_SERVICES: ${DRAYLINE_SERVICES:-}
      DRAYLINE_TILE_URL: ${DRAYLINE_TILE_URL:-}
      DRAYLINE_TILE_CREDIT: ${DRAYLINE_TILE_CREDIT:-}
      DRAYLINE_LOCATION_URL: http://location:8000
      DRAYLINE_ROUTING_URL: http://routing:8000
      DRAYLINE_INVENTORY_URL: http://inventory:8000
      DRAYLINE_WAREHOUSE_URL: http://warehouse:8000
      DRAYLINE_COST_MODEL_URL: http://cost-model:8000

  location:
    <<: *api
    image: drayline-location:0.1.0
    build: {context: ., dockerfile: deploy/Dockerfile, target: location}
    command: [drayline, serve, location, --host, 0.0.0.0, --port, "8000"]
  location-worker:
    <<: *worker
    image: drayline-location:0.1.0
    command: [drayline, worker, location, --heartbeat, /tmp/heartbeat]

  routing:
    <<: *api
    image: drayline-routing:0.1.0
    build: {context: ., dockerfile: deploy/Dockerfile, target: routing}
    command: [drayline, serve, routing, --host, 0.0.0.0, --port, "8000"]
  routing-worker:
    <<: *worker
    image: drayline-routing:0.1.0
    command: [drayline, worker, routing, --heartbeat, /tmp/heartbeat]

  inventory:
    <<: *api
    image: drayline-inventory:0.1.0
    build: {context: ., dockerfile: deploy/Dockerfile, target: inventory}
    command: [drayline, serve, inventory, --host, 0.0.0.0, --port, "8000"]
  inventory-worker:
    <<: *worker
    image: drayline-inventory:0.1.0
    command: [drayline, worker, inventory, --heartbeat, /tmp/heartbeat]

  warehouse:
    <<: *api
    image: drayline-warehouse:0.1.0
    build: {context: ., dockerfile: deploy/Dockerfile, target: warehouse}
    command: [drayline, serve, warehouse, --host, 0.0.0.0, --port, "8000"]
  warehouse-worker:
    <<: *worker
    image: drayline-warehouse:0.1.0
    command: [drayline, worker, warehouse, --heartbeat, /tmp/heartbeat]

  cost-model:
    <<: *api
    image: drayline-cost-model:0.1.0
    build: {context: ., dockerfile: deploy/Dockerfile, target: cost-model}
    command: [drayline, serve, cost-model, --host, 0.0.0.0, --port, "8000"]
  cost-model-worker:
    <<: *worker
    image: drayline-cost-model:0.1.0
    command: [drayline, worker, cost-model, --heartbeat, /tmp/heartbeat]

  # Optional: `docker compose --profile roads up`. docs/travel.md has the two settings.
  osrm:
    profiles: [roads]
    mem_limit: ${OSRM_MEMORY:-16g}
    image: osrm-for-drayline:26.10.0
    build: {context: deploy, dockerfile: Dockerfile.osrm}
    pull_policy: build
    init: true
    restart: unless-stopped
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    environment:
      OSRM_PROFILE: ${OSRM_PROFILE:-car}
    volumes: ["${OSRM_MAP:-/dev/null}:/map.osm.pbf:ro", "osrm:/var/lib/osrm"]
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 5000))"]
      interval: 10s
      start_period: 1h

  postgres:
    image: postgres:17
    restart: unless-stopped
    mem_limit: 2g
    environment:
      POSTGRES_USER: drayline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, drayline]
      interval: 5s
      start_period: 30s

  rabbitmq:
    image: rabbitmq:4.1
    # RabbitMQ files its data under its host name.
    hostname: rabbitmq
    mem_limit: 1g
    restart: unless-stopped
    environment:
      RABBITMQ_DEFAULT_USER: drayline
      RABBITMQ_DEFAULT_PASS: ${RABBITMQ_PASSWORD:?set it in .env}
    volumes:
      - rabbitmq:/var/lib/rabbitmq
      - ./deploy/rabbitmq.conf:/etc/rabbitmq/conf.d/20-drayline.conf:ro
    healthcheck:
      test: [CMD, gosu, rabbitmq, rabbitmq-diagnostics, -q, check_port_connectivity]
      interval: 10s
      timeout: 15s
      start_period: 60s

volumes:
  osrm:
  postgres:
  rabbitmq:
