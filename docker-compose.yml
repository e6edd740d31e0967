# Redis, the api and workers. See docs/operations/deploy.md.
#
#   echo "UPWELL_TOKEN=$(openssl rand -hex 24)" >> .env
#   docker compose up --build --detach --scale worker=2

name: upwell

x-upwell: &upwell
  build: .
  restart: unless-stopped
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]
  volumes: ["kernels:/var/cache/upwell"]
  # Any other UPWELL_* setting, such as a notification target, goes in .env.
  env_file: [{path: .env, required: false}]
  extra_hosts: ["host.docker.internal:host-gateway"] # for a notification target on the host
  depends_on:
    redis: {condition: service_healthy}

x-environment: &environment
  UPWELL_TOKEN: ${UPWELL_TOKEN:?choose a secret token and put it in .env}
  UPWELL_REDIS_URL: redis://redis:6379
  # Inside a container these are fixed. In .env they say where the api is published.
  UPWELL_HOST: 0.0.0.0
  UPWELL_PORT: "8000"

services:
  redis:
    image: redis:7.4
    restart: unless-stopped
    # Every write is on disk before its answer, and nothing is evicted. Only the other containers can reach it.
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --save, "", --maxmemory-policy, noeviction]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 2s
      start_period: 5m

  api:
    <<: *upwell
    command: [api]
    environment: *environment
    ports: ["${UPWELL_HOST:+${UPWELL_HOST}:}${UPWELL_PORT:-8000}:8000"]

  worker:
    <<: *upwell
    command: [worker]
    environment:
      <<: *environment
      UPWELL_METRICS_PORT: "8000" # also answers the image's health check

volumes:
  redis:
  kernels:
