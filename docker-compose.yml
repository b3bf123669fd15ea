# A laboratory: Redis, a VLR and an SGSN. See docs/guides/deploying.md.
name: gslink

x-gslink: &gslink
  build: .
  volumes:
    - ./config/compose:/etc/gslink:ro
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 15s # gslink gives itself 10 s

services:
  redis:
    image: redis:7-alpine
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 2s
      retries: 30
    restart: unless-stopped

  vlr:
    <<: *gslink
    command: [serve, --config, /etc/gslink/vlr.yaml]
    environment:
      GSLINK_ADMIN_TOKEN: ${GSLINK_ADMIN_TOKEN:-laboratory}
      GSLINK_STORE_URL: redis://redis:6379
    ports:
      - 127.0.0.1:8080:8080
    depends_on:
      redis: { condition: service_healthy }
    restart: unless-stopped

  sgsn:
    <<: *gslink
    command: [serve, --config, /etc/gslink/sgsn.yaml]
    environment:
      GSLINK_ADMIN_TOKEN: ${GSLINK_ADMIN_TOKEN:-laboratory}
      GSLINK_STORE_URL: redis://redis:6379
      HEALTH_URL: http://127.0.0.1:8081/readyz
    ports:
      - 127.0.0.1:8081:8081
    depends_on:
      redis: { condition: service_healthy }
      vlr: { condition: service_healthy }
    restart: unless-stopped

  load:
    <<: *gslink
    profiles: [load]
    command: [simulate, --config, /etc/gslink/load.yaml, --subscribers, "1000", --rate, "200", --duration, 10s]
    healthcheck: { disable: true }
    depends_on:
      vlr: { condition: service_healthy }

volumes:
  redis:
