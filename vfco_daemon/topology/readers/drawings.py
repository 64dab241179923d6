"""The nodes of a drawing, some of which are only boxes around others."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from vfco_daemon.topology.attributes import describe_node, text_of
from vfco_daemon.topology.draft import Draft
from vfco_daemon.topology.readers.limits import check_depth
from vfco_daemon.wording import counted, quoted


class Shape(NamedTuple):
    id: str
    line: int
    attributes: Mapping[str, Any]
    is_box: bool
    # The id of the box around it.
    within: str | None


def add_shapes(draft: Draft, shapes: Sequence[Shape], ends: Collection[str]) -> None:
    """A box is a group. It is a node too only if it is one of the `ends` of links."""
    boxes = {shape.id: shape for shape in shapes if shape.is_box}
    for shape in shapes:
        draft.line = shape.line
        if boxes.get(shape.id, shape) is not shape:
            raise draft.error(f"the node {quoted(shape.id)} is declared twice")
        if shape.is_box and shape.id not in ends:
            continue
        draft.declare(shape.id)
        describe_node(draft, shape.id, shape.attributes)
        # People write an address or a model below the name.
        name, _, rest = draft.labels.get(shape.id, "").partition("\n")
        if rest and name.strip():
            draft.aliases[shape.id].add(name.strip())
        depth, box = 0, shape
        while box.within in boxes:
            depth, box = depth + 1, boxes[box.within]
            check_depth(depth)
            draft.group(_name_of(box), [shape.id])
    if linked := [_name_of(box) for box in boxes.values() if box.id in ends]:
        draft.warnings.append(
            "a box that a link ends at is a node, and is not joined to the nodes within it; draw "
            f"the link to one of those: {counted(len(linked), 'such group', linked, 'namely')}"
        )


def _name_of(box: Shape) -> str:
    values = {key.lower(): text_of(value) for key, value in box.attributes.items()}
    return values.get("label") or values.get("name") or box.id
