# A VLR that gives osmo-msc a Gs interface, on kernel SCTP and Redis. Its SGSN is stp-sgsn.yaml. See docs/guides/msc.md.
# osmo-msc.cfg must have these lines. Without the timer's, the MSC forgets each mobile that is attached over Gs:
#
#   msc
#    timer vlr T3212 0
#   sgs
#    local-ip 127.0.0.1
#    local-port 29118

role: vlr
number: "99900000001"

store:
  url: redis://127.0.0.1:6379    # without it, each restart resets the SGSNs and the MSC

sigtran:
  pointCode: 0.23.2
  links:
    - { name: stp, transport: sctp, connect: 127.0.0.1:2905, local: 127.0.0.1:2907, routingContext: 20 }

peers:
  - { number: "99900000002", pointCode: 0.23.1 }

vlr:
  authorize: sgs
  sgs:
    connect: 127.0.0.1:29118
    mmeName: mmec01.mmegi0001.mme.epc.mnc001.mcc001.3gppnetwork.org
    dialect: osmo-msc
    auditInterval: 10m           # the pause between comparisons of the associations with the MSC's
