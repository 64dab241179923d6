"""Rocketfuel's router maps (.cch). Its weight and latency files are plain edge lists."""

import re

from vfco_daemon.topology.draft import Draft
from vfco_daemon.topology.parts import Parts
from vfco_daemon.topology.readers.source import Source
from vfco_daemon.wording import quoted

# uid @place [+] [bb] (neighbours) [&external] -> <uid>... {-uid}... =name[!] rN
_ROUTER = re.compile(
    r"(?P<id>\d+)\s++@(?P<place>\S*+)[^(]*+\(\d+\)\s*+(?:&\d+\s*+)?->"
    r"(?P<links>(?:\s*+(?:<\d+>|\{-?\d+\}))*+)\s*+=(?P<name>\S*?)!?\s++r\d+"
)
_EXTERNAL = re.compile(r"-\d+\s++=\S*+\s++r\d+")


def read_rocketfuel(source: Source) -> Parts:
    """Routers of other networks, whose ids are negative, are left out."""
    draft = Draft()
    for draft.line, text in enumerate(map(str.strip, source.document().split("\n")), 1):
        if not text or text.startswith("#") or _EXTERNAL.fullmatch(text):
            continue
        router = _ROUTER.fullmatch(text)
        if not router:
            raise draft.error("expected 'ID @PLACE (COUNT) -> <ID> ... =NAME rN'")
        draft.declare(router["id"])
        draft.labels[router["id"]] = router["name"]
        if router["place"].strip("?"):
            draft.group(router["place"].replace("+", " "), [router["id"]])
        for neighbour in re.findall(r"<(\d+)>", router["links"]):
            draft.link(router["id"], neighbour)
    # The lines are in the order of their ids, so a cut leaves the highest id undeclared.
    last = max(draft.nodes, key=lambda name: (len(name), name), default=None)
    if last in draft.undeclared():
        raise draft.error(f"the file is truncated: router {quoted(last)} has no line")
    draft.warn_of_undeclared()
    return draft.finish()
