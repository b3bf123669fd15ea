# An SGSN that takes mobiles from a BSS over Gb, and connects to the VLR of vlr.yaml on this host. See docs/guides/gb.md.
#
#   gslink serve --config config/vlr.yaml
#   gslink serve --config config/sgsn-gb.yaml

role: sgsn
number: "99900000002"            # our SGSN number (E.164)

admin:
  listen: 127.0.0.1:8081

store:                           # without a url, every restart forgets the mobiles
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
  authorize: accept-all          # or gsup, to authenticate mobiles against an HLR
  gb:
    listen: 127.0.0.1:23000      # UDP, for both the reset procedure and IP-SNS
    allow: [127.0.0.1]           # the addresses of the BSSs
    wakeBeforePaging: true       # osmo-pcu pages only a mobile that has a TBF; false for a BSS that pages on the PCH
