"""The made-up carrier as its engineers know it, worked out from the exports' rows alone."""

import networkx

from vfco_daemon.cli.demo.carrier import Carrier

OUTSIDE = ("Management", "PDU", "Console server")


class Truth:
    """`links` gives each link's two ends, as (device, port), by the id of its first cable."""

    def __init__(self, carrier=None):
        self.carrier = carrier or Carrier()
        roles = {name: row["Role"] for name, row in self.carrier.devices.items()}
        self.roles = {n: role for n, role in roles.items() if role not in (*OUTSIDE, "Patch panel")}
        self.links, self.ducts, at_panels = {}, {}, {}
        for row in self.carrier.cables:
            ends = [(row[f"Device {side}"], row[f"Port {side}"]) for side in "AB"]
            if row["Status"] != "Connected" or any(roles[name] in OUTSIDE for name, _ in ends):
                continue
            near = [end for end in ends if end[0] in self.roles]
            if len(near) == 2:
                self.links[row["ID"]] = near
                self.ducts.setdefault(row["Duct"], set()).add(row["ID"])
            else:
                ((panel, port),) = set(ends) - set(near)
                place = panel, port.split()[-1]
                self.links.setdefault(at_panels.setdefault(place, row["ID"]), []).extend(near)
        del self.ducts[""]

    def having(self, role):
        return [name for name, own in self.roles.items() if own == role]

    def pieces(self, nodes=(), links=()):
        """What each live gateway reaches. No path runs through a server."""
        graph = networkx.DiGraph()
        graph.add_nodes_from(self.roles)
        for link, ((a, _), (b, _)) in self.links.items():
            if link not in links:
                graph.add_edges_from(e for e in ((a, b), (b, a)) if self.roles[e[0]] != "Server")
        graph.remove_nodes_from(nodes)
        gateways = [name for name in self.having("Gateway") if name in graph]
        return {name: {name, *networkx.descendants(graph, name)} for name in gateways}

    def cut_off(self, nodes=(), links=()):
        return set(self.roles).difference(nodes, *self.pieces(nodes, links).values())

    def is_safe(self, nodes, links, more_nodes=(), more_links=()):
        after = {*nodes, *more_nodes}, {*links, *more_links}
        before, now = self.pieces(nodes, links), self.pieces(*after)
        is_parted = any(v in before[u] and v not in now[u] for u in now for v in now)
        return not is_parted and self.cut_off(*after) <= self.cut_off(nodes, links)
