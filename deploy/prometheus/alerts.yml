# docs/operations.md says what to do about each. alerts_test.yml fires them all.
groups:
  - name: rollplan
    rules:
      - alert: ServiceDown
        # A stopped container leaves the DNS, so its `up` is absent rather than 0.
        expr: |
          label_replace(absent(up{job="ingest"} == 1), "job", "ingest", "", "")
          or label_replace(absent(up{job="preprocess"} == 1), "job", "preprocess", "", "")
          or label_replace(absent(up{job="solver"} == 1), "job", "solver", "", "")
          or label_replace(absent(up{job="publisher"} == 1), "job", "publisher", "", "")
          or label_replace(absent(up{job="web"} == 1), "job", "web", "", "")
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No {{ $labels.job }} replica answers."}

      - alert: StageNotReady
        expr: max by (stage) (rollplan_ready) == 0
        for: 3m
        labels: {severity: critical}
        annotations: {summary: "No {{ $labels.stage }} replica reaches NATS and takes work."}

      - alert: PlanUnanswered
        expr: max by (plan) (rollplan_revisions_behind) > 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "The schedule of {{ $labels.plan }} has been behind its plan for five minutes."}

      - alert: QueueBacklog
        expr: max by (stage) (rollplan_queue_depth) > 500
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $value }} messages wait for {{ $labels.stage }}."}

      - alert: SlowReplanning
        expr: histogram_quantile(0.95, sum by (le) (rate(rollplan_replan_latency_seconds_bucket[10m]))) > 1
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Over 5% of updates wait more than a second for a schedule."}

      - alert: DeadLetters
        expr: sum by (stage) (increase(rollplan_dead_letters_total[15m])) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.stage }} gave up on a message."}

      - alert: GurobiUnavailable
        expr: max(rollplan_gurobi_licence{kind="unavailable"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A solver has no usable Gurobi licence, and searches alone."}
