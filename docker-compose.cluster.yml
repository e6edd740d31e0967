# A Redis Cluster of three masters, two api processes and three workers. See docs/operations/deploy.md.
#
#   echo "UPWELL_TOKEN=$(openssl rand -hex 24)" >> .env
#   docker compose --file docker-compose.cluster.yml up --build --detach

name: upwell-cluster

x-redis: &redis
  image: redis:7.4
  restart: unless-stopped
  # Without full coverage, a master that is down stops only the networks that it holds.
  command: [redis-server, --appendonly, "yes", --appendfsync, always, --save, "", --maxmemory-policy, noeviction,
            --cluster-enabled, "yes", --cluster-require-full-coverage, "no"]
  healthcheck:
    test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
    interval: 2s
    start_period: 5m

x-upwell: &upwell
  build: .
  restart: unless-stopped
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]
  volumes: ["kernels:/var/cache/upwell"]
  env_file: [{path: .env, required: false}]
  extra_hosts: ["host.docker.internal:host-gateway"] # for a notification target on the host
  depends_on:
    form-cluster: {condition: service_completed_successfully}

x-environment: &environment
  UPWELL_TOKEN: ${UPWELL_TOKEN:?choose a secret token and put it in .env}
  # Every node, so that a process can start while any one of them is down.
  UPWELL_REDIS_URL: redis://172.29.80.11:6379,redis://172.29.80.12:6379,redis://172.29.80.13:6379
  # Inside a container these are fixed. In .env, UPWELL_HOST says where the api is published.
  UPWELL_HOST: 0.0.0.0
  UPWELL_PORT: "8000"

services:
  # The nodes remember each other by address, so theirs are fixed.
  redis-1:
    <<: *redis
    volumes: ["redis-1:/data"]
    networks: {default: {ipv4_address: 172.29.80.11}}
  redis-2:
    <<: *redis
    volumes: ["redis-2:/data"]
    networks: {default: {ipv4_address: 172.29.80.12}}
  redis-3:
    <<: *redis
    volumes: ["redis-3:/data"]
    networks: {default: {ipv4_address: 172.29.80.13}}

  form-cluster:
    image: redis:7.4
    command:
      - sh
      - -c
      - >-
        redis-cli -u redis://172.29.80.11:6379 cluster info | grep -q cluster_slots_assigned:16384
        || redis-cli --cluster create 172.29.80.11:6379 172.29.80.12:6379 172.29.80.13:6379 --cluster-yes
    depends_on:
      redis-1: {condition: service_healthy}
      redis-2: {condition: service_healthy}
      redis-3: {condition: service_healthy}

  # Two services, because replicas that share a range of ports may both be given the same one.
  api:
    <<: *upwell
    command: [api]
    environment: *environment
    ports: ["${UPWELL_HOST:+${UPWELL_HOST}:}8000:8000"]
  api-2:
    <<: *upwell
    command: [api]
    environment: *environment
    ports: ["${UPWELL_HOST:+${UPWELL_HOST}:}8001:8000"]
    networks: {default: {aliases: [api]}} # so that the name finds both

  worker:
    <<: *upwell
    command: [worker]
    environment:
      <<: *environment
      UPWELL_METRICS_PORT: "8000" # also answers the image's health check
    deploy: {replicas: 3}

networks:
  default:
    ipam:
      config: [{subnet: 172.29.80.0/24, ip_range: 172.29.80.128/25}]

volumes:
  redis-1:
  redis-2:
  redis-3:
  kernels:
