# promtool test rules sfera.test.yml
rule_files: [sfera.yml]
evaluation_interval: 1m

tests:
  - name: a tunnel is no alert, a long silence is
    interval: 1m
    input_series:
      - series: advisor_sfera_session_open{train="T1"}
        values: 1 0x4 1 0x12
    alert_rule_test:
      - {eval_time: 12m, alertname: AdvisorTracksideLost, exp_alerts: []}
      - eval_time: 18m
        alertname: AdvisorTracksideLost
        exp_alerts:
          - exp_labels: {severity: warning, train: T1}
            exp_annotations: {summary: "Train T1 has no session with the trackside"}

  - name: waiting for segments is no alert, never having the journey is
    interval: 1m
    input_series:
      - series: advisor_sfera_session_open{train="T1"}
        values: 1x10
      - series: advisor_sfera_journey_in_use{train="T1"}
        values: 0 0 1 0x6
    alert_rule_test:
      - {eval_time: 4m, alertname: AdvisorJourneyNotInUse, exp_alerts: []}
      - eval_time: 7m
        alertname: AdvisorJourneyNotInUse
        exp_alerts:
          - exp_labels: {severity: critical, train: T1}
            exp_annotations: {summary: "Train T1 is not advised to the trackside's newest journey"}
