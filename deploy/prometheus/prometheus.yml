global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml
  - sfera.yml

scrape_configs:
  - job_name: advisor
    # One target for each train. The service labels its series with `train`; `fleet` is set here.
    static_configs:
      - targets: ["advisor:9464"]
        labels:
          fleet: demo
