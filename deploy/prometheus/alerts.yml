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

      - alert: AdvisorNotReady
        expr: |
          advisor_status{state="ready"} == 0
          and ignoring (state) advisor_broker_connected == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Train {{ $labels.train }} is connected but not ready; /readyz says why"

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
        expr: sum without (topic) (rate(advisor_rejected_messages_total{reason!="duplicate"}[5m])) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Train {{ $labels.train }} keeps rejecting messages as {{ $labels.reason }}"

      # These two must see a single event. One that comes before the first scrape after a start
      # makes no increase, so they also look for a count that is new, or in a young process.
      - alert: AdvisorScheduleRefused
        expr: |
          increase(advisor_rejected_messages_total{topic!~"position|speed",reason!="duplicate"}[10m]) > 0
          or (advisor_rejected_messages_total{topic!~"position|speed",reason!="duplicate"} > 0
            unless advisor_rejected_messages_total offset 10m)
          or (advisor_rejected_messages_total{topic!~"position|speed",reason!="duplicate"} > 0
            and on (job, instance) time() - process_start_time_seconds < 600)
        labels: {severity: warning}
        annotations:
          summary: "Train {{ $labels.train }} refused a timetable: {{ $labels.reason }}"

      - alert: AdvisorErrors
        expr: |
          increase(advisor_errors_total[10m]) > 0
          or (advisor_errors_total > 0 unless advisor_errors_total offset 10m)
          or (advisor_errors_total > 0 and on (job, instance) time() - process_start_time_seconds < 600)
        labels: {severity: warning}
        annotations:
          summary: "Train {{ $labels.train }} had a failure in its {{ $labels.part }}"

      - alert: AdvisorMemoryHigh
        expr: process_resident_memory_bytes{job="advisor"} > 250e6
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The service at {{ $labels.instance }} holds over 250 MB"
