# An SGSN that connects to the VLR of vlr.yaml on this host. The pair needs neither Redis nor SCTP:
#
#   gslink serve --config config/vlr.yaml
#   gslink serve --config config/sgsn.yaml
#
# Settings that are commented out show their defaults, unless marked as an example.

role: sgsn
number: "99900000002"            # our SGSN number (E.164)

admin:
  listen: 127.0.0.1:8081
  # tokenFile: admin.token       # example; off loopback a token is required: see docs/guides/access.md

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
  pointCode: 0.23.1
  # ssn: 98
  links:
    - name: vlr
      transport: tcp             # or sctp (the kernel's), sctp-udp
      connect: 127.0.0.1:2905    # we send ASPUP and ASPAC

peers:                           # messages from any other node are dropped
  - number: "99900000001"
    pointCode: 0.23.2
    locationAreas: [001-01-4660] # MCC-MNC-LAC; a mobile's cell picks its VLR

timers:                          # TS 29.018 table 19.1
  # T6-1: 10s                    # location update
  # T8: 4s                       # GPRS detach
  # T9: 4s                       # explicit IMSI detach
  # T10: 4s                      # implicit IMSI detach
  # T12-1: 54m8s                 # 'SGSN-Reset'; keep it above the periodic routing area update timer
  # T12-2: 4s                    # SGSN reset

retries:                         # table 19.2: repeats after the first message
  # N8: 2
  # N9: 2
  # N10: 2
  # N12: 2
