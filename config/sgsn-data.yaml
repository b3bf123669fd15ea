# An SGSN that takes mobiles from a BSS over Gb, and carries their data to a GGSN on this host. It connects to the VLR
# of vlr.yaml. See docs/guides/data.md.
#
#   osmo-ggsn -c config/osmo-ggsn.cfg
#   gslink serve --config config/vlr.yaml
#   gslink serve --config config/sgsn-data.yaml

role: sgsn
number: "99900000002"            # our SGSN number (E.164)

admin:
  listen: 127.0.0.1:8081

store:                           # without a url, every restart ends the mobiles' PDP contexts
  # url: redis://127.0.0.1:6379  # example

sigtran:
  pointCode: 0.23.1
  links:
    - name: vlr
      transport: tcp             # or sctp (the kernel's), sctp-udp
      connect: 127.0.0.1:2905

peers:
  - number: "99900000001"        # with no locationAreas, this VLR serves every cell
    pointCode: 0.23.2

sgsn:
  authorize: accept-all          # or gsup: the HLR authenticates mobiles, and says which APNs they may use
  gb:
    listen: 127.0.0.1:23000      # UDP, for both the reset procedure and IP-SNS
    allow: [127.0.0.1]           # the addresses of the BSSs
    wakeBeforePaging: true       # for osmo-pcu; false for a BSS that pages on the PCH
  gn:
    listen: 127.0.0.1            # UDP 2123 and 2152. The GGSN is told this address, and needs another for itself
    apns:
      - name: internet           # the first with a name is also for mobiles that ask for none
        ggsn: 127.0.0.2
        qos:                     # the most that a context is granted
          trafficClass: interactive
          maxUplink: 256         # kbit/s
          maxDownlink: 512
      - name: "*"                # any other APN. Without this entry, those are rejected with cause 27
        ggsn: 127.0.0.2
