# Secrets come from .env: see .env.example. Every port stays on loopback.
services:
  boilerwatch:
    build: .
    restart: unless-stopped
    depends_on: [influxdb, mosquitto]
    stop_grace_period: 30s
    environment:
      INFLUX_TOKEN: ${INFLUX_TOKEN:?set it in .env}
      MQTT_PASSWORD: ${MQTT_PASSWORD:?set it in .env}
    volumes:
      - ./config/plant.toml:/etc/boilerwatch/plant.toml:ro
      - boilerwatch:/var/lib/boilerwatch

  influxdb:
    image: influxdb:2.9
    restart: unless-stopped
    ports: ["127.0.0.1:8086:8086"]
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_PASSWORD:?set it in .env}
      DOCKER_INFLUXDB_INIT_ORG: boilerwatch
      DOCKER_INFLUXDB_INIT_BUCKET: boilerwatch
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUX_TOKEN:?set it in .env}
      INFLUXD_REPORTING_DISABLED: "true"
    volumes:
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2

  mosquitto:
    image: eclipse-mosquitto:2.0.22
    restart: unless-stopped
    ports: ["127.0.0.1:1883:1883"]
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?set it in .env}
    command:
      - sh
      - -ec
      - |
        rm -f /mosquitto/data/passwords
        mosquitto_passwd -c -b /mosquitto/data/passwords boilerwatch "$$MQTT_PASSWORD"
        chown mosquitto:mosquitto /mosquitto/data/passwords
        exec mosquitto -c /etc/boilerwatch/mosquitto.conf
    volumes:
      - ./config/mosquitto.conf:/etc/boilerwatch/mosquitto.conf:ro
      - mosquitto:/mosquitto/data

  grafana:
    image: grafana/grafana:12.3.1
    restart: unless-stopped
    depends_on: [influxdb]
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_NEWS_NEWS_FEED_ENABLED: "false"
      INFLUX_TOKEN: ${INFLUX_TOKEN:?set it in .env}
    volumes:
      - ./dashboards/provisioning:/etc/grafana/provisioning:ro
      - grafana:/var/lib/grafana

volumes:
  boilerwatch:
  influxdb:
  influxdb-config:
  mosquitto:
  grafana:
