"""Tells a file's format: by a signature in its content, else by its extension."""

import re

from vfco_daemon.topology.draft import ContentError
from vfco_daemon.topology.readers.source import Source

_HASH_COMMENTS = r"(?:\s++|#[^\n]*+)*+"
_DOT_GAP = r"(?:\s++|(?:#|//)[^\n]*+|/\*(?s:.*?)\*/)*+"
_SIGNATURES = {
    "graphml": r"\s*+<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?graphml|gexf|html|svg)",
    "json": r'\s*+(?:\{\s*+["}]|\[\s*+[\[{\]])',
    "mtx": r"\s*+%+MatrixMarket",
    "dimacs": r"(?:\s*+c\b[^\n]*+)*+\s*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+",
    "gml": rf'(?:{_HASH_COMMENTS}(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++)){{0,9}}'
    rf"{_HASH_COMMENTS}graph\s*+\[",
    "dot": rf'{_DOT_GAP}(?:strict\s+)?(?:di)?graph\b{_DOT_GAP}(?:"[^"]*+"|[\w.-]*+)'
    rf"{_DOT_GAP}\{{(?!\'|\}}\s*\S)",
    "rocketfuel": rf"{_HASH_COMMENTS}(?:-\d+\s++=[^\n]*+\s*+)*+\d+\s++@[^\n]*->",
    "as-rel": rf"{_HASH_COMMENTS}\d+\|\d+\|(?:-1|0)(?:\|[a-z]+)?\n",
}
_YAML_START = re.compile(rf"{_HASH_COMMENTS}(?:---\s|%YAML|\{{?[\w-]+:\s)")
_YAML_KEY = re.compile(
    r"(?:^ *|[{,] ?)(?:nodes|links|edges|topology):\s*(?:[-\[{#&]|$)", re.MULTILINE
)
_EXTENSIONS = {
    ".csv": "csv",
    ".tsv": "csv",
    ".edges": "edges",
    ".edgelist": "edges",
    ".yaml": "yaml",
    ".yml": "yaml",
    ".json": "json",
    ".graphml": "graphml",
    ".xml": "graphml",
    ".gml": "gml",
    ".dot": "dot",
    ".gv": "dot",
    ".cch": "rocketfuel",
    ".gr": "dimacs",
    ".dimacs": "dimacs",
    ".col": "dimacs",
    ".graph": "metis",
    ".metis": "metis",
    ".mtx": "mtx",
}


# Formats that could pass for an edge list, and give the wrong graph.
_LOOKALIKES = {
    ".tgf": "Trivial Graph Format",
    ".adjlist": "an adjacency list",
    ".multiline_adjlist": "an adjacency list",
    ".lgl": "LGL",
}
_PAJEK = re.compile(r"(?:\s++|(?:%|\*network)[^\n]*+)*+\*vertices\s+\d", re.IGNORECASE)


def detect(source: Source) -> str | None:
    """Here "json" and "yaml" stand for every format that is written in them."""
    if other := "Pajek" if _PAJEK.match(source.head) else _LOOKALIKES.get(source.suffix):
        raise ContentError(f"{other} is not supported; if this is an edge list, use --format edges")
    by_extension = _EXTENSIONS.get(source.suffix)
    # JSON is nearly YAML, and YAML's flow style can begin as JSON does.
    if by_extension == "yaml":
        return by_extension
    for format, signature in _SIGNATURES.items():
        if re.match(signature, source.head, re.IGNORECASE):
            return format
    if _YAML_START.match(source.head) and _YAML_KEY.search(source.head):
        return "yaml"
    return by_extension
