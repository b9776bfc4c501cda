# Needs .env and tls/ beside it: see docs/deploying.md.
name: resguardo

x-service: &service
  restart: unless-stopped
  logging:
    driver: local  # rotates, unlike the default
  security_opt: ["no-new-privileges:true"]

x-application: &application
  <<: *service
  image: resguardo
  pull_policy: never  # it is built here, and an image of that name elsewhere is not ours
  env_file: .env
  environment:
    RESGUARDO_SECRET_KEY: ${RESGUARDO_SECRET_KEY:?set it in .env}
    RESGUARDO_ALLOWED_HOSTS: ${RESGUARDO_HOST:?set it in .env}
    RESGUARDO_TRUSTED_ORIGINS: https://${RESGUARDO_HOST:?set it in .env}
    # Web has no published port, and the proxy overwrites X-Forwarded-For.
    RESGUARDO_TRUSTED_PROXIES: 10.0.0.0/8,172.16.0.0/12,192.168.0.0/16
    DATABASE_URL: postgresql://resguardo:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/resguardo
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@valkey:6379/0
  init: true
  read_only: true
  cap_drop: [ALL]
  stop_grace_period: 30s
  volumes:
    - home:/var/lib/resguardo
    - cache:/var/cache/resguardo
    - /tmp  # on disk, since workers copy whole documents there
  depends_on:
    prepare: {condition: service_completed_successfully}
    valkey: {condition: service_healthy}

x-health: &health
  interval: 60s
  timeout: 30s
  start_period: 120s

services:
  prepare:
    <<: *application
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [prepare]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *application
    command: [run, web, --bind, "0.0.0.0:8000", --concurrency, "${WEB_PROCESSES:-2}"]
    healthcheck:
      <<: *health
      interval: 10s
      test:
        - CMD
        - python
        - -c
        - |
          import http.client, os, sys
          web = http.client.HTTPConnection("127.0.0.1", 8000)
          web.request("GET", "/healthz", headers={"Host": os.environ["RESGUARDO_ALLOWED_HOSTS"]})
          sys.exit(web.getresponse().status != 200)

  quick:
    <<: *application
    command: [run, quick, --concurrency, "${QUICK_PROCESSES:-2}"]
    healthcheck:
      <<: *health
      test: [CMD-SHELL, "celery --app portfolio.config.celery inspect ping --timeout 10 -d quick@$$(hostname)"]

  slow:
    <<: *application
    command: [run, slow, --concurrency, "${SLOW_PROCESSES:-2}"]
    cpu_shares: 128  # niceness counts only within one container
    healthcheck:
      <<: *health
      test: [CMD-SHELL, "celery --app portfolio.config.celery inspect ping --timeout 10 -d slow@$$(hostname)"]

  beat:
    <<: *application
    command: [run, beat]
    healthcheck:
      <<: *health  # beat saves its schedule every three minutes
      test: [CMD-SHELL, "find \"$$RESGUARDO_HOME/run\" -name 'beat-schedule*' -mmin -10 | grep -q ."]

  # For commands: docker compose run --rm cli ARGUMENTS
  cli:
    <<: *application
    profiles: [cli]
    command: [--help]
    restart: "no"
    volumes:
      - home:/var/lib/resguardo
      - cache:/var/cache/resguardo
      - backups:/var/backups/resguardo
      - /tmp
    depends_on:  # not on prepare, so that a backup can be restored into an empty database
      postgres: {condition: service_healthy}
      valkey: {condition: service_healthy}

  postgres:
    <<: *service
    image: postgres:18
    environment:
      POSTGRES_USER: resguardo
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    shm_size: 1gb
    stop_grace_period: 2m
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      # Over TCP, because the server that sets up a new volume answers on the socket and then stops.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, resguardo]
      interval: 5s
      start_period: 120s

  valkey:
    <<: *service
    image: valkey/valkey:9
    user: valkey
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    command: [sh, -c, 'exec valkey-server --save "" --requirepass "$$REDISCLI_AUTH"']
    healthcheck:
      test: [CMD-SHELL, "valkey-cli ping | grep -q PONG"]
      interval: 5s

  proxy:
    <<: *service
    image: nginx:stable
    ports: ["80:80", "443:443"]
    volumes:
      - ./nginx/resguardo.conf:/etc/nginx/conf.d/default.conf:ro
      - ./nginx/upstream-compose.conf:/etc/nginx/conf.d/resguardo-upstream.conf:ro
      - ./tls:/etc/resguardo/tls:ro
    depends_on:
      web: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: [CMD, curl, --silent, --fail, --output, /dev/null, "http://127.0.0.1/"]

volumes:
  home:
  cache:
  database:
  backups:
