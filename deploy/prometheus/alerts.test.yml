# promtool test rules alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a short gap in the link is no alert, a long one is
    interval: 1m
    input_series:
      - series: up{job="advisor",instance="a:9464"}
        values: 1 0x10
    alert_rule_test:
      - {eval_time: 4m, alertname: AdvisorDown, exp_alerts: []}
      - eval_time: 7m
        alertname: AdvisorDown
        exp_alerts:
          - exp_labels: {severity: critical, job: advisor, instance: "a:9464"}
            exp_annotations: {summary: "The service at a:9464 cannot be scraped"}

  - name: one restart is no alert, three are
    interval: 1m
    input_series:
      - series: process_start_time_seconds{job="advisor",instance="a:9464"}
        values: 1 2 2 2 3 4 4
    alert_rule_test:
      - {eval_time: 3m, alertname: AdvisorRestarting, exp_alerts: []}
      - eval_time: 6m
        alertname: AdvisorRestarting
        exp_alerts:
          - exp_labels: {severity: critical, job: advisor, instance: "a:9464"}
            exp_annotations: {summary: "The service at a:9464 keeps restarting"}

  - name: the broker stays away
    interval: 1m
    input_series:
      - series: advisor_broker_connected{train="T1"}
        values: 1 0x10
    alert_rule_test:
      - {eval_time: 2m, alertname: AdvisorBrokerLost, exp_alerts: []}
      - eval_time: 4m
        alertname: AdvisorBrokerLost
        exp_alerts:
          - exp_labels: {severity: critical, train: T1}
            exp_annotations: {summary: "Train T1 has no connection to its broker"}

  - name: silence counts only where the broker is there
    interval: 1m
    input_series:
      - series: advisor_telemetry_age_seconds{train="T1"}
        values: 0+60x10
      - series: advisor_broker_connected{train="T1"}
        values: 1x10
      - series: advisor_telemetry_age_seconds{train="T2"}
        values: 0+60x10
      - series: advisor_broker_connected{train="T2"}
        values: 0x10
    alert_rule_test:
      - {eval_time: 1m, alertname: AdvisorTelemetrySilent, exp_alerts: []}
      - eval_time: 4m
        alertname: AdvisorTelemetrySilent
        exp_alerts:
          - exp_labels: {severity: warning, train: T1}
            exp_annotations: {summary: "Train T1 is getting no usable position"}

  - name: misses count as a share of re-plans
    interval: 1m
    input_series:
      - series: advisor_deadline_misses_total{train="T1"}
        values: 0+1x10
      - series: advisor_replan_seconds_count{train="T1"}
        values: 0+10x10
      - series: advisor_deadline_misses_total{train="T2"}
        values: 0+1x10
      - series: advisor_replan_seconds_count{train="T2"}
        values: 0+1000x10
    alert_rule_test:
      - {eval_time: 1m, alertname: AdvisorMissingDeadlines, exp_alerts: []}
      - eval_time: 8m
        alertname: AdvisorMissingDeadlines
        exp_alerts:
          - exp_labels: {severity: warning, train: T1}
            exp_annotations: {summary: "Over 1 % of re-plans on train T1 miss the deadline"}

  - name: one fallback is no alert, several are
    interval: 1m
    input_series:
      - series: advisor_fallbacks_total{train="T1"}
        values: 0 1 1 1 1 3 5 7
    alert_rule_test:
      - {eval_time: 4m, alertname: AdvisorFallingBack, exp_alerts: []}
      - eval_time: 7m
        alertname: AdvisorFallingBack
        exp_alerts:
          - exp_labels: {severity: warning, train: T1}
            exp_annotations: {summary: "Train T1 is advised from fallback plans"}

  - name: junk is an alert, duplicates are not
    interval: 1m
    input_series:
      - series: advisor_rejected_messages_total{train="T1",reason="malformed"}
        values: 0+60x15
      - series: advisor_rejected_messages_total{train="T1",reason="duplicate"}
        values: 0+60x15
    alert_rule_test:
      - {eval_time: 3m, alertname: AdvisorRejectingMessages, exp_alerts: []}
      - eval_time: 10m
        alertname: AdvisorRejectingMessages
        exp_alerts:
          - exp_labels: {severity: warning, train: T1, reason: malformed}
            exp_annotations: {summary: "Train T1 keeps rejecting messages as malformed"}

  - name: a single refused timetable is an alert
    interval: 1m
    input_series:
      - series: advisor_rejected_messages_total{train="T1",reason="unknown_station"}
        values: 0 0 0 1 1
    alert_rule_test:
      - {eval_time: 2m, alertname: AdvisorScheduleRefused, exp_alerts: []}
      - eval_time: 4m
        alertname: AdvisorScheduleRefused
        exp_alerts:
          - exp_labels: {severity: warning, train: T1, reason: unknown_station}
            exp_annotations: {summary: "Train T1 refused a timetable: unknown_station"}

  - name: state cannot be saved
    interval: 1m
    input_series:
      - series: advisor_errors_total{train="T1",part="state"}
        values: 0 0 0 1 1
    alert_rule_test:
      - {eval_time: 2m, alertname: AdvisorErrors, exp_alerts: []}
      - eval_time: 4m
        alertname: AdvisorErrors
        exp_alerts:
          - exp_labels: {severity: warning, train: T1, part: state}
            exp_annotations: {summary: "Train T1 had a failure in its state"}

  - name: any refused order is an alert, but not a duplicate or a bad position
    interval: 1m
    input_series:
      - series: advisor_rejected_messages_total{train="T1",topic="schedule",reason="invalid"}
        values: 0x14 1x20
      - series: advisor_rejected_messages_total{train="T1",topic="schedule",reason="old_revision"}
        values: 0x14 1x20
      - series: advisor_rejected_messages_total{train="T1",topic="journey",reason="other_journey"}
        values: 0x14 1x20
      - series: advisor_rejected_messages_total{train="T1",topic="journey",reason="duplicate"}
        values: 0x14 1x20
      - series: advisor_rejected_messages_total{train="T1",topic="position",reason="invalid"}
        values: 0x14 1x20
    alert_rule_test:
      - eval_time: 16m
        alertname: AdvisorScheduleRefused
        exp_alerts:
          - exp_labels: {severity: warning, train: T1, topic: schedule, reason: invalid}
            exp_annotations: {summary: "Train T1 refused a timetable: invalid"}
          - exp_labels: {severity: warning, train: T1, topic: schedule, reason: old_revision}
            exp_annotations: {summary: "Train T1 refused a timetable: old_revision"}
          - exp_labels: {severity: warning, train: T1, topic: journey, reason: other_journey}
            exp_annotations: {summary: "Train T1 refused a timetable: other_journey"}
      - {eval_time: 30m, alertname: AdvisorScheduleRefused, exp_alerts: []}

  - name: state found damaged at the first start, and again at the next
    interval: 1m
    input_series:
      - series: advisor_errors_total{job="advisor",instance="a:9464",train="T1",part="state"}
        values: 1x40
      - series: process_start_time_seconds{job="advisor",instance="a:9464"}
        values: -3600x19 1200x20
    alert_rule_test:
      - eval_time: 1m
        alertname: AdvisorErrors
        exp_alerts: &damaged
          - exp_labels: {severity: warning, job: advisor, instance: "a:9464", train: T1, part: state}
            exp_annotations: {summary: "Train T1 had a failure in its state"}
      - {eval_time: 15m, alertname: AdvisorErrors, exp_alerts: []}
      - {eval_time: 21m, alertname: AdvisorErrors, exp_alerts: *damaged}
      - {eval_time: 35m, alertname: AdvisorErrors, exp_alerts: []}

  - name: deaf, duplicated or unable to save
    interval: 1m
    input_series:
      - series: advisor_status{train="T1",state="ready"}
        values: 0x10
      - series: advisor_broker_connected{train="T1"}
        values: 1x10
    alert_rule_test:
      - {eval_time: 4m, alertname: AdvisorNotReady, exp_alerts: []}
      - eval_time: 6m
        alertname: AdvisorNotReady
        exp_alerts:
          - exp_labels: {severity: warning, train: T1, state: ready}
            exp_annotations: {summary: "Train T1 is connected but not ready; /readyz says why"}

  - name: memory keeps growing
    interval: 1m
    input_series:
      - series: process_resident_memory_bytes{job="advisor",instance="a:9464"}
        values: 160000000+10000000x30
    alert_rule_test:
      - {eval_time: 15m, alertname: AdvisorMemoryHigh, exp_alerts: []}
      - eval_time: 26m
        alertname: AdvisorMemoryHigh
        exp_alerts:
          - exp_labels: {severity: warning, job: advisor, instance: "a:9464"}
            exp_annotations: {summary: "The service at a:9464 holds over 250 MB"}
