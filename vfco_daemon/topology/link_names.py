"""Gives each link one id of its own, and lets its ports and its cables' ids stand for it too."""

from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from vfco_daemon.topology.echoes import Link
from vfco_daemon.topology.parts import Parts, Tags
from vfco_daemon.wording import counted


def name_links(
    parts: Parts, links: Mapping[Link, int], other_names: Mapping[Link, Collection[str]]
) -> None:
    """A name means all the links that bear it. `other_names` are meant to be shared."""
    if not links:
        return
    uses = Counter(link.id for link in links if link.id)
    if shared := [name for name, count in uses.items() if count > 1]:
        parts.warnings.append(
            f"several links share an id, which then means them all: "
            f"{counted(len(shared), 'such id', shared, 'namely')}"
        )
    further = {link: sorted(set(names) - {link.id}) for link, names in other_names.items()}
    uses.update(name for names in further.values() for name in names)
    named = {link.id: [index] for link, index in links.items() if uses.get(link.id) == 1}
    ids = [index for (index,) in named.values()]
    others: dict[str, list[int]] = {}
    for link, index in links.items():
        names = link.port_names
        if uses.get(link.id) != 1:
            name = "#".join(filter(None, ("--".join(link.end_names), link.id, link.key)))
            while name in named or name in uses:
                name += "'"
            named[name] = [index]
            ids.append(index)
            names = [link.id, *names] if link.id else names
        if further and link in further:
            names = list(dict.fromkeys((*names, *further[link])))
        for name in names:
            others.setdefault(name, []).append(index)
    parts.link_id_of = np.full(len(parts.link_table()), -1, np.int32)
    parts.link_id_of[ids] = np.arange(len(ids))
    for name, indices in others.items():
        named.setdefault(name, indices)
    parts.link_names = Tags.of(named)
