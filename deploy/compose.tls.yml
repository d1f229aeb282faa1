# Laid over docker-compose.yml, this puts every connection to NATS under TLS. See docs/operations.md.
x-trusting: &trusting
  environment:
    ROLLPLAN_TLS_CA: /tls/ca.pem
  volumes:
    - ${TLS_DIR:?set it in .env}/ca.pem:/tls/ca.pem:ro

services:
  nats:
    command: [nats-server, --config, /etc/rollplan/tls.conf]
    volumes:
      - ${TLS_DIR:?set it in .env}:/tls:ro
  ingest: *trusting
  preprocess: *trusting
  solver: *trusting
  publisher: *trusting
  web: *trusting
