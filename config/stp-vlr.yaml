# A VLR behind an STP, on kernel SCTP and Redis. Its SGSN is stp-sgsn.yaml. vlr.yaml shows the other settings.
# The STP needs an application server for point code 0.23.2 with routing context 20, whose ASP comes from port 2907.

role: vlr
number: "99900000001"

admin:
  listen: 127.0.0.1:8080

store:
  url: redis://127.0.0.1:6379

sigtran:
  pointCode: 0.23.2
  announce: true                 # SSA and SSP tell the peer when this subsystem comes and goes
  links:
    - name: stp
      transport: sctp
      connect: 127.0.0.1:2905
      local: 127.0.0.1:2907      # an STP usually knows its ASPs by address and port
      routingContext: 20

peers:
  - number: "99900000002"
    pointCode: 0.23.1            # to route on global title, add globalTitle and give the STP's point code here

vlr:
  authorize: accept-all          # for live subscribers use api, and let the real VLR decide
