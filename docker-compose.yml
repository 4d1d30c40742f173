services:
  histeq:
    build: .
    image: histeq
    command: [histeq, serve, --host, 0.0.0.0, --workers, "2"]
    ports: ["127.0.0.1:8000:8000"]
    environment:
      # Taken from the shell or from .env, where they are set.
      HISTEQ_API_KEYS: ${HISTEQ_API_KEYS:-}
      HISTEQ_CORS_ORIGINS: ${HISTEQ_CORS_ORIGINS:-}
      HISTEQ_FORMATS: ${HISTEQ_FORMATS:-}
      HISTEQ_ROOT_PATH: ${HISTEQ_ROOT_PATH:-}
    mem_limit: 6g  # The budgets follow it.
    stop_grace_period: 30s
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
