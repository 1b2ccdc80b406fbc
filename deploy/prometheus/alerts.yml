# docs/monitoring.md says what to do about each.
groups:
  - name: advisor
    rules:
      - alert: AdvisorDown
        expr: up{job="advisor"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The service at {{ $labels.instance }} cannot be scraped"

      - alert: AdvisorRestarting
        expr: changes(process_start_time_seconds{job="advisor"}[15m]) >= 3
        labels: {severity: critical}
        annotations:
          summary: "The service at {{ $labels.instance }} keeps restarting"

      - alert: AdvisorBrokerLost
        expr: advisor_broker_connected == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Train {{ $labels.train }} has no connection to its broker"

      - alert: AdvisorTelemetrySilent
        expr: advisor_telemetry_age_seconds > 60 and advisor_broker_connected == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Train {{ $labels.train }} is getting no usable position"

      - alert: AdvisorMissingDeadlines
        expr: |
          increase(advisor_deadline_misses_total[10m]) > 2
          and increase(advisor_deadline_misses_total[10m])
            > 0.01 * increase(advisor_replan_seconds_count[10m])
        labels: {severity: warning}
        annotations:
          summary: "Over 1 % of re-plans on train {{ $labels.train }} miss the deadline"

      - alert: AdvisorFallingBack
        expr: increase(advisor_fallbacks_total[10m]) > 2
        labels: {severity: warning}
        annotations:
          summary: "Train {{ $labels.train }} is advised from fallback plans"

      - alert: AdvisorRejectingMessages
        expr: rate(advisor_rejected_messages_total{reason!="duplicate"}[5m]) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Train {{ $labels.train }} keeps rejecting messages as {{ $labels.reason }}"

      - alert: AdvisorScheduleRefused
        expr: increase(advisor_rejected_messages_total{reason=~"unknown_station|bad_timetable"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Train {{ $labels.train }} refused a timetable: {{ $labels.reason }}"

      - alert: AdvisorErrors
        expr: increase(advisor_errors_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Train {{ $labels.train }} had a failure in its {{ $labels.part }}"

      - alert: AdvisorMemoryHigh
        expr: process_resident_memory_bytes{job="advisor"} > 250e6
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The service at {{ $labels.instance }} holds over 250 MB"
