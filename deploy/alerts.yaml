# Prometheus alert rules for gslink. docs/guides/monitoring.md explains the metrics. The scrape job is taken to be `gslink`.
# A rule is critical where its alarm is. The lesser severities of alarms are all `warning` here.
groups:
  - name: gslink
    rules:
      - alert: GslinkDown
        expr: up{job="gslink"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes"
      - alert: GslinkStoreUnavailable
        expr: gslink_store_available == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "The store cannot be used, so messages about subscribers are dropped"
      - alert: GslinkStoreDegraded
        expr: gslink_alarms_active{alarm="store-degraded"} > 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "Some shards of the Cluster cannot be used, so their subscribers are not served"
      - alert: GslinkStoreFull
        expr: gslink_alarms_active{alarm="store-full"} > 0
        labels: { severity: critical }
        annotations:
          summary: "The store is full, so new subscribers are rejected"
      - alert: GslinkStoreAtRisk
        expr: gslink_alarms_active{alarm=~"store-filling|store-evicting|store-replica-lost|store-key-wrong|clock-skew"} > 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.alarm }}; GET /v1/alarms says where"
      - alert: GslinkStoreDataLost
        expr: gslink_alarms_active{alarm="store-data-lost"} > 0
        labels: { severity: critical }
        annotations:
          summary: "The store lost its data, and the peers were sent a reset"
      - alert: GslinkPeerUnreachable
        expr: gslink_peer_reachable == 0 unless ignoring (peer) gslink_peer_reachable == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "No route leads to peer {{ $labels.peer }} or to any other, so no location update passes"
      - alert: GslinkSomePeerUnreachable
        expr: gslink_peer_reachable == 0 and ignoring (peer) gslink_peer_reachable == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "No route leads to peer {{ $labels.peer }}, though another is reachable"
      - alert: GslinkHlrUnreachable
        expr: gslink_alarms_active{alarm="hlr-unreachable"} > 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "The HLR cannot be reached, so no mobile can attach; GET /v1/alarms says why"
      - alert: GslinkMscUnreachable
        expr: gslink_alarms_active{alarm="msc-unreachable"} > 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "The MSC cannot be reached, so no mobile can attach or be paged"
      - alert: GslinkBssUnreachable
        expr: gslink_alarms_active{alarm="bss-unreachable"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "No BSS is available on Gb, so no mobile can attach or be paged"
      - alert: GslinkGgsnUnreachable
        expr: gslink_alarm_severity{alarm="ggsn-unreachable",severity="critical"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Neither GGSN {{ $labels.subject }} nor any other answers, so no mobile has data"
      - alert: GslinkSomeGgsnUnreachable
        expr: gslink_alarm_severity{alarm="ggsn-unreachable",severity="major"} > 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "GGSN {{ $labels.subject }} does not answer, though another does"
      - alert: GslinkGnTrouble
        expr: gslink_alarms_active{alarm=~"ggsn-restarted|gn-limit|gn-incompatible"} > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.alarm }}; GET /v1/alarms has its detail"
      - alert: GslinkDataDropped
        expr: rate(gslink_data_packets_dropped_total{reason=~"overload|not-sent|wrong-peer|too-long"}[5m]) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Packets keep being dropped in the {{ $labels.direction }} ({{ $labels.reason }}), and the radio is not the cause"
      - alert: GslinkEveryLinkDown
        expr: gslink_alarm_severity{alarm="link-down",severity="critical"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Neither link {{ $labels.subject }} nor any other M3UA link is active"
      - alert: GslinkMscLostSubscribers
        expr: gslink_alarms_active{alarm=~"msc-subscriber-lost|msc-reset"} > 0
        labels: { severity: warning }
        annotations:
          summary: "The MSC has forgotten associated mobiles ({{ $labels.alarm }}). Unless it restarted, check that its T3212 is 0"
      - alert: GslinkLinkDown
        expr: |
          gslink_link_state{state="active"} == 0 unless ignoring (state) gslink_link_blocked == 1
          unless ignoring (state) gslink_link_state{state="standby"} == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "Link {{ $labels.link }} is not active, and nobody has blocked it"
      - alert: GslinkOverload
        expr: gslink_alarms_active{alarm="overload"} > 0
        labels: { severity: critical }
        annotations:
          summary: "Messages from peer {{ $labels.subject }} were shed"
      - alert: GslinkRateLimited
        expr: gslink_alarms_active{alarm="rate-limited"} > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Updates or pagings of peer {{ $labels.subject }} keep passing their rate limit"
      - alert: GslinkMessagesDropped
        expr: rate(gslink_messages_dropped_total[5m]) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Messages keep being dropped ({{ $labels.reason }})"
      - alert: GslinkResetUnanswered
        expr: gslink_alarms_active{alarm="reset-unanswered"} > 0
        labels: { severity: warning }
        annotations:
          summary: "Peer {{ $labels.subject }} did not acknowledge our reset"
      - alert: GslinkProceduresUnanswered
        expr: gslink_alarms_active{alarm=~"alert-unanswered|detach-unanswered|authorization-unanswered"} > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.alarm }} keeps occurring with peer {{ $labels.subject }}"
      - alert: GslinkProtocolErrors
        expr: gslink_alarms_active{alarm=~"mobile-status-sent|mobile-status-received|message-ignored|message-returned"} > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.alarm }} keeps occurring with peer {{ $labels.subject }}"
      - alert: GslinkLocationUpdatesFailing
        expr: |
          sum without (outcome) (rate(gslink_procedure_duration_seconds_count{procedure="location-update",outcome=~"rejected|timeout"}[5m]))
          / sum without (outcome) (rate(gslink_procedure_duration_seconds_count{procedure="location-update"}[5m])) > 0.1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "More than a tenth of location updates are rejected or time out"
      - alert: GslinkStoreSlow
        expr: histogram_quantile(0.99, rate(gslink_store_commit_duration_seconds_bucket[5m])) > 0.25
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "One commit in a hundred takes more than 250 ms"
      - alert: GslinkEventLoopSlow
        expr: nodejs_eventloop_lag_p99_seconds{job="gslink"} > 0.25
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The process is short of CPU"
      - alert: GslinkLogDropping
        expr: increase(gslink_log_lines_dropped_total[5m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "Log lines are dropped: the disk is full, or nobody reads them"
      - alert: GslinkInternalError
        expr: gslink_alarms_active{alarm="internal-error"} > 0
        labels: { severity: warning }
        annotations:
          summary: "A fault in gslink; GET /v1/alarms has its detail"
