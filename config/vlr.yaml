# A VLR that waits for the SGSN of sgsn.yaml on this host. The pair needs neither Redis nor SCTP:
#
#   gslink serve --config config/vlr.yaml
#   gslink serve --config config/sgsn.yaml
#
# Settings that are commented out show their defaults, unless marked as an example.

role: vlr
number: "99900000001"            # our VLR number (E.164)

admin:
  listen: 127.0.0.1:8080
  # tokenFile: admin.token       # example; off loopback a token is required: see docs/guides/access.md
  # tls: { cert: cert.pem, key: key.pem } # example

store:                           # without a url, state is kept in memory and lost at exit
  # url: redis://127.0.0.1:6379  # example
  # prefix: gs
  # maxEvents: 100000
  # retention: 7d
  # timeout: 2s                  # docs/reference/redis.md has Sentinel, Cluster, TLS and ACL users

log:
  # level: info

sigtran:
  # variant: itu                 # or ansi, china, japan
  pointCode: 0.23.2
  # ssn: 98
  links:
    - name: sgsn
      transport: tcp             # or sctp (the kernel's), sctp-udp
      listen: 127.0.0.1:2905     # we answer ASPUP and ASPAC

peers:                           # messages from any other node are dropped
  - number: "99900000002"
    pointCode: 0.23.1

vlr:
  authorize: accept-all          # or api: a REST client decides each location update
  # authorizeTimeout: 8s
  # tmsi: allocate               # or keep, delete
  # implicitDetach: 4h
  # ignoreStaleDetach: false
  # globalCnId: 001-01-1         # example

timers:                          # TS 29.018 table 19.1
  # T5: 10s                      # paging
  # T6-2: 40s                    # TMSI reallocation
  # T7: 4s                       # non-GPRS alert
  # T11: 4s                      # VLR reset
  # T14: 10s                     # MS information

retries:                         # table 19.2: repeats after the first message
  # N7: 2
  # N11: 2
