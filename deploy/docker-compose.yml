# nginx in front of N replicas: REPLICAS=4 docker compose -f deploy/docker-compose.yml up
name: histeq-cluster

services:
  histeq:
    build: ..
    image: histeq
    command: [histeq, serve, --host, 0.0.0.0, --workers, "1"]
    # Compose looks for .env beside this file, so the top-level one is named here. No setting may
    # stand under `environment`, which would override it even where the shell has no value.
    env_file:
      - shell.env
      - {path: ../.env, required: false}
    deploy:
      replicas: ${REPLICAS:-2}
    mem_limit: 3g  # The budgets follow it.
    stop_grace_period: 30s
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  nginx:
    image: nginxinc/nginx-unprivileged:1.28-alpine
    depends_on:
      # nginx looks the replicas up when it starts, so it restarts with them.
      histeq: {condition: service_healthy, restart: true}
    ports: ["127.0.0.1:8000:8080"]
    volumes: ["./nginx.conf:/etc/nginx/nginx.conf:ro"]
    restart: unless-stopped
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
