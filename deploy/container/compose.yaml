# PostgreSQL, a coordinator and workers on one machine. The secrets come from .env beside this
# file; docs/cluster.md shows how to make it.

x-gridrisk: &gridrisk
  image: gridrisk:0.1.0
  pull_policy: never
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  database:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: gridrisk
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    networks: [storage]
    healthcheck:
      # Over TCP, because the server that sets up a new volume answers on the socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=gridrisk]
      interval: 5s
      retries: 24

  coordinator:
    <<: *gridrisk
    build:
      context: ../..
      dockerfile: deploy/container/Dockerfile
    command: [coordinator]
    environment:
      GRIDRISK_LISTEN: 0.0.0.0:7070
      GRIDRISK_DATABASE_URL: postgres://gridrisk@database/gridrisk
      PGPASSWORD: ${DATABASE_PASSWORD:?set it in .env}
      GRIDRISK_TOKEN: ${ADMIN_TOKEN:?set it in .env}
      # For commands given through `docker compose exec`.
      GRIDRISK_COORDINATOR: http://127.0.0.1:7070
    ports:
      - 127.0.0.1:7070:7070
    networks: [default, storage]
    depends_on:
      database:
        condition: service_healthy
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:7070/healthz"]
      interval: 5s
      retries: 12

  worker:
    <<: *gridrisk
    command: [worker, "--threads=${WORKER_THREADS:-2}", --connect-timeout=10m]
    environment:
      GRIDRISK_COORDINATOR: http://coordinator:7070
      # Empty until the coordinator has started and made it.
      GRIDRISK_TOKEN: ${WORKER_TOKEN:-}
    depends_on:
      coordinator:
        condition: service_healthy
    deploy:
      replicas: ${WORKERS:-2}

networks:
  storage:
    internal: true

volumes:
  database:
