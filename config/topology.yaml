# A small made-up network: a core ring with two gateways, a campus, and a remote site.
#
#   gateway-1 - core-1 ======= core-2 - gateway-2
#                 |              |
#               core-4 ------- core-3 - relay - remote-1, remote-2
#                 |              |
#              campus-1 ----- campus-2
#                   \          /
#                     storage

# A node that reaches none of these is cut off.
terminals: [gateway-1, gateway-2]

# Only nodes with something to say need a line here.
nodes:
  relay: {label: Hilltop relay}
  # Dual-homed, but it forwards nothing: no path runs through it.
  storage: {transit: false}

links:
  - [gateway-1, core-1]
  - [gateway-2, core-2]
  # Parallel links have ids, so that each can fail alone.
  - {ends: [core-1, core-2], id: fibre-north}
  - {ends: [core-1, core-2], id: fibre-south}
  - [core-2, core-3]
  - [core-3, core-4]
  - [core-4, core-1]
  - [core-4, campus-1]
  - [core-3, campus-2]
  - [campus-1, campus-2]
  - [campus-1, storage]
  - [campus-2, storage]
  - [core-3, relay]
  - [relay, remote-1]
  - [relay, remote-2]

# Things that fail together.
groups:
  west-hall: {nodes: [core-1, core-4]}
  river-duct: {links: [[core-2, core-3], [core-4, core-1]]}
