# docker compose run --rm agent init, edit ship.toml in the volume, then docker compose up -d.
# The containers share the host's network, so the broker and the page listen where the ship file
# says, and on loopback only unless it says otherwise.
name: wakeledger

x-service: &service
  image: wakeledger
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  network_mode: host
  volumes: [ship:/ship]
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 60s
  logging:
    driver: local

services:
  broker:
    <<: *service
    command: [broker]
    environment:
      RUNTIME_DIRECTORY: /tmp
    healthcheck:
      disable: true
  agent:
    <<: *service
    command: [run, --separate-broker]
    depends_on: [broker]
    # For a Modbus meter on a serial port:
    # devices: ["/dev/ttyUSB0"]

volumes:
  ship:
