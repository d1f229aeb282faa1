# promtool test rules alerts_test.yml. Each alert stays quiet while all is well, and then fires.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: one solver of two may fail; web fails its scrapes, and ingest leaves the DNS
    interval: 1m
    input_series:
      - {series: 'up{job="ingest", instance="a"}', values: 1x5 stale}
      - {series: 'up{job="preprocess", instance="a"}', values: 1x10}
      - {series: 'up{job="solver", instance="a"}', values: 1x10}
      - {series: 'up{job="solver", instance="b"}', values: 0x10}
      - {series: 'up{job="publisher", instance="a"}', values: 1x10}
      - {series: 'up{job="web", instance="a"}', values: 1x5 0x5}
    alert_rule_test:
      - {alertname: ServiceDown, eval_time: 7m, exp_alerts: []}
      - alertname: ServiceDown
        eval_time: 9m
        exp_alerts:
          - exp_labels: {job: ingest, severity: critical}
            exp_annotations: {summary: No ingest replica answers.}
          - exp_labels: {job: web, severity: critical}
            exp_annotations: {summary: No web replica answers.}

  - name: the last solver loses NATS
    interval: 1m
    input_series:
      - {series: 'rollplan_ready{stage="solver", instance="a"}', values: 0x10}
      - {series: 'rollplan_ready{stage="solver", instance="b"}', values: 1x5 0x5}
    alert_rule_test:
      - {alertname: StageNotReady, eval_time: 7m, exp_alerts: []}
      - alertname: StageNotReady
        eval_time: 10m
        exp_alerts:
          - exp_labels: {stage: solver, severity: critical}
            exp_annotations: {summary: No solver replica reaches NATS and takes work.}

  - name: one plan catches up, and one does not
    interval: 1m
    input_series:
      - {series: 'rollplan_revisions_behind{plan="busy"}', values: 1 2 0 1 1 0 3 1 0 1}
      - {series: 'rollplan_revisions_behind{plan="stuck"}', values: 0 0 1x8}
    alert_rule_test:
      - {alertname: PlanUnanswered, eval_time: 5m, exp_alerts: []}
      - alertname: PlanUnanswered
        eval_time: 9m
        exp_alerts:
          - exp_labels: {plan: stuck, severity: critical}
            exp_annotations: {summary: The schedule of stuck has been behind its plan for five minutes.}

  - name: replicas report the same queue, which is not counted twice
    interval: 1m
    input_series:
      - {series: 'rollplan_queue_depth{stage="ingest", instance="a"}', values: 400x9 900x9}
      - {series: 'rollplan_queue_depth{stage="ingest", instance="b"}', values: 400x9 900x9}
    alert_rule_test:
      - {alertname: QueueBacklog, eval_time: 9m, exp_alerts: []}
      - alertname: QueueBacklog
        eval_time: 16m
        exp_alerts:
          - exp_labels: {stage: ingest, severity: warning}
            exp_annotations: {summary: 900 messages wait for ingest.}

  - name: updates are answered in time for 20 minutes, and then not
    interval: 1m
    input_series:
      - {series: 'rollplan_replan_latency_seconds_bucket{le="1.0"}', values: 0+10x20 200x30}
      - {series: 'rollplan_replan_latency_seconds_bucket{le="5.0"}', values: 0+10x50}
      - {series: 'rollplan_replan_latency_seconds_bucket{le="+Inf"}', values: 0+10x50}
    alert_rule_test:
      - {alertname: SlowReplanning, eval_time: 30m, exp_alerts: []}
      - alertname: SlowReplanning
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Over 5% of updates wait more than a second for a schedule.}

  - name: a dead letter is reported for a while
    interval: 1m
    input_series:
      - {series: 'rollplan_dead_letters_total{stage="solver"}', values: 0x5 1x30}
    alert_rule_test:
      - {alertname: DeadLetters, eval_time: 5m, exp_alerts: []}
      - alertname: DeadLetters
        eval_time: 7m
        exp_alerts:
          - exp_labels: {stage: solver, severity: warning}
            exp_annotations: {summary: solver gave up on a message.}
      - {alertname: DeadLetters, eval_time: 30m, exp_alerts: []}

  - name: a solver restarts with an expired licence
    interval: 1m
    input_series:
      - {series: 'rollplan_gurobi_licence{kind="full"}', values: 1x9 0x9}
      - {series: 'rollplan_gurobi_licence{kind="unavailable"}', values: 0x9 1x9}
    alert_rule_test:
      - {alertname: GurobiUnavailable, eval_time: 9m, exp_alerts: []}
      - alertname: GurobiUnavailable
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A solver has no usable Gurobi licence, and searches alone."}
