# For trains with a SFERA bridge. docs/sfera.md says what to do about each.
groups:
  - name: advisor-sfera
    rules:
      - alert: AdvisorTracksideLost
        expr: advisor_sfera_session_open == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Train {{ $labels.train }} has no session with the trackside"

      - alert: AdvisorJourneyNotInUse
        expr: advisor_sfera_journey_in_use == 0 and advisor_sfera_session_open == 1
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: "Train {{ $labels.train }} is not advised to the trackside's newest journey"
