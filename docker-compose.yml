# export RECOURSE_API_KEYS=$(openssl rand -hex 24) REDIS_PASSWORD=$(openssl rand -hex 24)
# docker compose up --build --scale worker=4
# Other RECOURSE_* settings come from the shell or from .env. An empty one takes its default.
x-redis-url: &redis-url redis://:${REDIS_PASSWORD:?Set REDIS_PASSWORD to letters and digits}@redis:6379/0

x-recourse: &recourse
  build: .
  restart: unless-stopped
  stop_grace_period: 30s
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *recourse
    command: [serve, --workers, "0"]
    environment:
      RECOURSE_REDIS_URL: *redis-url
      RECOURSE_API_KEYS: ${RECOURSE_API_KEYS:?Set RECOURSE_API_KEYS to one or more keys}
      RECOURSE_LOG_LEVEL: ${RECOURSE_LOG_LEVEL:-}
      RECOURSE_ALLOWED_HOSTS: ${RECOURSE_ALLOWED_HOSTS:-}
      RECOURSE_CORS_ORIGINS: ${RECOURSE_CORS_ORIGINS:-}
      RECOURSE_EMBED_PARENTS: ${RECOURSE_EMBED_PARENTS:-}
      RECOURSE_TOKEN_SECONDS: ${RECOURSE_TOKEN_SECONDS:-}
      RECOURSE_RETENTION_DAYS: ${RECOURSE_RETENTION_DAYS:-}
      RECOURSE_CLIENT_TIMEOUT_SECONDS: ${RECOURSE_CLIENT_TIMEOUT_SECONDS:-}
      RECOURSE_MAX_BODY_MB: ${RECOURSE_MAX_BODY_MB:-}
      RECOURSE_MAX_DEPTH: ${RECOURSE_MAX_DEPTH:-}
      RECOURSE_MAX_NONZEROS: ${RECOURSE_MAX_NONZEROS:-}
      RECOURSE_MAX_QUEUED_JOBS: ${RECOURSE_MAX_QUEUED_JOBS:-}
      RECOURSE_MAX_SAMPLES: ${RECOURSE_MAX_SAMPLES:-}
      RECOURSE_MAX_SWEEP_POINTS: ${RECOURSE_MAX_SWEEP_POINTS:-}
      RECOURSE_MAX_TIME_LIMIT: ${RECOURSE_MAX_TIME_LIMIT:-}
      RECOURSE_MAX_VALIDATION_MB: ${RECOURSE_MAX_VALIDATION_MB:-}
      RECOURSE_MAX_VALIDATION_SECONDS: ${RECOURSE_MAX_VALIDATION_SECONDS:-}
      RECOURSE_MAX_VARIABLES: ${RECOURSE_MAX_VARIABLES:-}
      RECOURSE_WEBHOOK_HOSTS: ${RECOURSE_WEBHOOK_HOSTS:-}
      RECOURSE_WEBHOOK_RETRY_HOURS: ${RECOURSE_WEBHOOK_RETRY_HOURS:-}
      RECOURSE_WEBHOOK_SECRET: ${RECOURSE_WEBHOOK_SECRET:-}
      # Large bodies and replies wait in files, and /tmp here is memory. The image makes /data a volume.
      TMPDIR: /data
    # This machine only. To serve others, put a TLS proxy in front.
    ports: ["127.0.0.1:8000:8000"]
    networks: [public, private]

  worker:
    <<: *recourse
    command: [worker]
    environment:
      RECOURSE_REDIS_URL: *redis-url
      RECOURSE_THREADS: ${RECOURSE_THREADS:-1}
      RECOURSE_LOG_LEVEL: ${RECOURSE_LOG_LEVEL:-}
      RECOURSE_MAX_MEMORY_MB: ${RECOURSE_MAX_MEMORY_MB:-}
      RECOURSE_STOP_GRACE_SECONDS: ${RECOURSE_STOP_GRACE_SECONDS:-}
    # The image's check asks the API, which a worker does not run. /readyz counts the workers.
    healthcheck:
      disable: true
    deploy:
      replicas: 2
    networks: [private]

  redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory
      - ${REDIS_MAXMEMORY:-2gb}
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD:?Set REDIS_PASSWORD to letters and digits}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set REDIS_PASSWORD to letters and digits}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 2s
      retries: 60
    volumes: [jobs:/data]
    networks: [private]

networks:
  public:
  private:
    internal: true

volumes:
  jobs:
