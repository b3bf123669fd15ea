# An SGSN behind an STP, on kernel SCTP and Redis. Its VLR is stp-vlr.yaml. sgsn.yaml shows the other settings.
# The STP needs an application server for point code 0.23.1 with routing context 10, whose ASP comes from port 2906.

role: sgsn
number: "99900000002"

admin:
  listen: 127.0.0.1:8081

store:
  url: redis://127.0.0.1:6379    # keys carry the role, so it can share the VLR's server

sigtran:
  pointCode: 0.23.1
  announce: true                 # SSA and SSP tell the peer when this subsystem comes and goes
  links:
    - name: stp
      transport: sctp
      connect: 127.0.0.1:2905
      local: 127.0.0.1:2906      # an STP usually knows its ASPs by address and port
      routingContext: 10

peers:
  - number: "99900000001"
    pointCode: 0.23.2            # to route on global title, add globalTitle and give the STP's point code here
    locationAreas: [001-01-4660]
