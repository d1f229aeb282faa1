global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

# Compose's DNS answers a service's name with the address of every replica.
scrape_configs:
  - job_name: ingest
    dns_sd_configs: [{names: [ingest], type: A, port: 8470, refresh_interval: 15s}]
  - job_name: preprocess
    dns_sd_configs: [{names: [preprocess], type: A, port: 8470, refresh_interval: 15s}]
  - job_name: solver
    dns_sd_configs: [{names: [solver], type: A, port: 8470, refresh_interval: 15s}]
  - job_name: publisher
    dns_sd_configs: [{names: [publisher], type: A, port: 8470, refresh_interval: 15s}]
  - job_name: web
    dns_sd_configs: [{names: [web], type: A, port: 8470, refresh_interval: 15s}]
    authorization: {credentials_file: /run/secrets/read_token}
