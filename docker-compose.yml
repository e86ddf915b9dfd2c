# export RECOURSE_API_KEYS=$(openssl rand -hex 24) REDIS_PASSWORD=$(openssl rand -hex 24)
# docker compose up --build --scale worker=4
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
    # This machine only. To serve others, put a TLS proxy in front.
    ports: ["127.0.0.1:8000:8000"]
    networks: [public, private]

  worker:
    <<: *recourse
    command: [worker]
    environment:
      RECOURSE_REDIS_URL: *redis-url
      RECOURSE_THREADS: ${RECOURSE_THREADS:-1}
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
