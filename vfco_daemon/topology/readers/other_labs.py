"""Lab definitions in YAML or JSON that look like a format of ours, and are not."""

from typing import Any

from vfco_daemon.topology.draft import ContentError

_OUR_LINK_KEYS = {"ends", "source", "from", "src", "data"}
_NETLAB_KEYS = {"provider", "module", "defaults", "addressing", "defaults.device"}


def refuse_other_labs(document: Any) -> None:
    if isinstance(document, dict) and (kind := _kind_of(document)):
        raise ContentError(
            f"this looks like {kind}, which is not supported; list its links in a CSV file, "
            "or in YAML as 'links: [[a, b], [b, c]]'"
        )


def _kind_of(top: dict[str, Any]) -> str | None:
    inner = top.get("topology")
    if isinstance(inner, dict) and "nodes" not in top:
        is_gns3 = top.get("type") == "topology" or "computes" in inner or "project_id" in top
        return "a GNS3 project" if is_gns3 else None
    nodes, links = top.get("nodes"), top.get("links", [])
    if not isinstance(nodes, list | dict) or not isinstance(links, list) or "edges" in top:
        return None
    keys = {key for link in links if isinstance(link, dict) for key in link}
    if keys & _OUR_LINK_KEYS or any(isinstance(link, list) for link in links):
        return None
    if keys >= {"n1", "n2", "i1", "i2"}:
        return "a Cisco Modeling Labs file"
    names = {node for node in nodes if isinstance(node, str)}
    dashed = (link.split("-") for link in links if isinstance(link, str) and "-" in link)
    if (
        _NETLAB_KEYS & top.keys()
        or keys & {"interfaces", *names}
        or any(names.issuperset(map(str.strip, ends)) for ends in dashed)
    ):
        return "a netlab topology"
    return None
