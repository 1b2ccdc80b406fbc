# A simulated train, its service and their dashboard, to try on a desk:
#   docker compose -f deploy/compose.yaml up --build
# Then open http://127.0.0.1:3000. Only Grafana and Prometheus are reachable, and only from here.
name: advisor

x-advisor: &advisor
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    ADVISOR_TRAIN_ID: T1
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

services:
  broker:
    image: eclipse-mosquitto:2
    volumes:
      - ./mosquitto/compose.conf:/mosquitto/config/mosquitto.conf:ro
    restart: unless-stopped

  advisor:
    <<: *advisor
    command: [serve, /etc/advisor/scenario.yaml, --broker, "mqtt://broker:1883"]
    volumes:
      - ../config/changping.yaml:/etc/advisor/scenario.yaml:ro
      - state:/var/lib/advisor
      - cache:/var/cache/advisor
    depends_on: [broker]

  # It makes one run and ends; each restart is the next journey.
  train:
    <<: *advisor
    command: [demo, --broker, "mqtt://broker:1883", --pace, "5"]
    healthcheck:
      disable: true
    depends_on: [advisor]

  prometheus:
    image: prom/prometheus:v2.53.0
    volumes:
      - ./prometheus:/etc/prometheus:ro
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/advisor.json
    volumes:
      - ./grafana/datasources.yml:/etc/grafana/provisioning/datasources/advisor.yml:ro
      - ./grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/advisor.yml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/advisor.json:ro
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]
    restart: unless-stopped

volumes:
  state:
  cache:
