"""Picks nodes and links by a plain name, or by ATTRIBUTE=PATTERN."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from vfco_daemon.errors import AmbiguousNameError, LimitError, UnknownNameError
from vfco_daemon.native.arrays import Array
from vfco_daemon.patterns import folded, matcher
from vfco_daemon.topology.attribute_table import AttributeTable, attribute_key, spread, values_in
from vfco_daemon.topology.names import NameTable
from vfco_daemon.topology.parts import Parts, Tags
from vfco_daemon.topology.spellings import Spellings
from vfco_daemon.wording import quoted, quoted_list, suggestion

# Each pattern is a pass over an attribute's values.
MAX_PATTERNS = 1000
_OF_EVERY_NODE = ("name", "group")
_SCOPE = re.compile(r"(node|link)\.(.+)", re.IGNORECASE)
_NONE = np.empty(0, np.int32)
_FEW_TEXTS = 500
_SHOWN = 12


class Picked(NamedTuple):
    nodes: Array = _NONE
    links: Array = _NONE

    def __bool__(self) -> bool:
        return bool(len(self.nodes) or len(self.links))


class _Attribute(NamedTuple):
    name: str
    of_nodes: bool
    of_links: bool


class Selectors:
    """It writes nothing but caches, so threads may share it."""

    def __init__(self, parts: Parts, spellings: Spellings) -> None:
        self._parts = parts
        self._spellings = spellings
        self._is_ascii = lru_cache(None)(_is_ascii)

    def pick(self, selectors: Iterable[str | int], *, links: bool) -> Picked:
        """The union, in ascending order. Without `links`, a selector must pick a node."""
        nodes: list[int] = []
        picks: list[Picked] = []
        patterns, before = 0, ""
        for selector in dict.fromkeys(selectors):
            if len(holders := self._spellings.nodes(selector)) == 1:
                nodes += holders
            elif links and not holders and (found := self._named_links(str(selector))):
                picks.append(found)
            elif holders or not isinstance(selector, str) or "=" not in selector:
                raise self._unknown(selector, before)
            else:
                patterns += 1 + selector.count(",")
                if patterns > MAX_PATTERNS:
                    raise LimitError(
                        f"the selectors are past the limit of {MAX_PATTERNS:,} patterns"
                    )
                picks += self._by_attribute(selector, links)
                before = selector.partition("=")[0]
                picks = [_union(picks)] if len(picks) > 16 else picks
        return _union([Picked(np.array(nodes, np.int32)), *picks])

    def unknown_node(self, name: object) -> UnknownNameError:
        """Why a name means no one node."""
        names, labels = self._parts.names, self._parts.labels
        if holders := self._spellings.nodes(name):
            label_of = self._parts.label_of
            is_label = len(label_of) and any(
                label_of[holder] >= 0 and holders == labels.at(label_of[holder])
                for holder in holders[:1]
            )
            return AmbiguousNameError(
                f"{quoted(name)} is the {'label' if is_label else 'alias'} of {len(holders):,} "
                f"nodes; use one of their ids: {quoted_list(names[holder] for holder in holders)}"
            )
        hint = suggestion(name, names, labels.names)
        if isinstance(name, str) and len(near := self._spellings.nodes_loosely(name)) == 1:
            hint = f"; did you mean {quoted(names[near[0]])}?"
        elif name in self._parts.group_nodes.names:
            hint = "; a group has that name"
        return UnknownNameError(f"unknown node {quoted(name)}{hint}")

    def _unknown(self, name: object, before: str) -> UnknownNameError:
        error = self.unknown_node(name)
        if isinstance(error, AmbiguousNameError) or not isinstance(name, str):
            return error
        attribute = _attribute(before, links=True)
        if before and self._matching(attribute, name):
            remedy = f"for another value of {quoted(before)}, write {quoted(f'{before}={name}')}"
        elif "*" in name:
            remedy = f"for a pattern, write {quoted(f'name={name}')}"
        elif name in self._parts.group_nodes.names:
            remedy = f"for the group, write {quoted(f'group={name}')}"
        else:
            return error
        return UnknownNameError(f"unknown node {quoted(name)}; {remedy}")

    def _named_links(self, name: str) -> Picked:
        """By id or port; or those through a patch panel of this name."""
        if found := self._parts.link_names.named(name) or self._spellings.links(name):
            return Picked(links=np.array(found, np.int32))
        table = self._parts.link_attributes
        texts, items = table.cells("name")
        return Picked(links=items[texts == table.texts.get(name)])

    def _by_attribute(self, selector: str, links: bool) -> Iterator[Picked]:
        written, _, pattern = selector.partition("=")
        # Punctuation is ignored in an attribute's name, so `Role!=x` would pass for `Role=x`.
        if written.rstrip().endswith(("!", "<", ">", "~")) or pattern.startswith("~"):
            raise UnknownNameError(
                f"{quoted(selector)} is no selector: write ATTRIBUTE=PATTERN, with * for any text"
            )
        pattern = pattern.removeprefix("=").strip()
        attribute = _attribute(written, links)
        # "Paris, France" is one value, if some cell has it.
        if ", " in pattern and (found := self._matching(attribute, pattern)):
            yield found
            return
        for place, value in enumerate(pattern.split(",")):
            written, equals, _ = value.partition("=")
            if place and equals and self._is_known(_attribute(written, links)):
                yield from self._by_attribute(value, links)
                attribute = _attribute(written, links)
            elif found := self._matching(attribute, value):
                yield found
            else:
                raise UnknownNameError(
                    f"{quoted(selector)} picks nothing: {self._why_not(attribute, value.strip())}"
                )

    def _tables(self, attribute: _Attribute) -> list[AttributeTable]:
        nodes, links = self._parts.node_attributes, self._parts.link_attributes
        return [nodes] * attribute.of_nodes + [links] * attribute.of_links

    def _is_known(self, attribute: _Attribute) -> bool:
        return attribute_key(attribute.name) in _OF_EVERY_NODE or any(
            table.has(attribute.name) for table in self._tables(attribute)
        )

    def _matching(self, attribute: _Attribute, written: str) -> Picked:
        parts, pattern, key = self._parts, folded(written.strip()), attribute_key(attribute.name)
        nodes, links = [_NONE], [_NONE]
        if key == "name" and attribute.of_nodes:
            nodes.append(self._fitting(parts.names, pattern))
            nodes.append(_members(parts.labels, self._fitting(parts.labels.names, pattern)))
        if key == "group":
            groups = self._fitting(parts.group_nodes.names, pattern)
            nodes += [_members(parts.group_nodes, groups)] * attribute.of_nodes
            links += [_members(parts.group_links, groups)] * attribute.of_links
        if attribute.of_nodes:
            nodes.append(self._holders(parts.node_attributes, attribute.name, pattern))
        if attribute.of_links:
            links.append(self._holders(parts.link_attributes, attribute.name, pattern))
        return Picked(np.concatenate(nodes), np.concatenate(links))

    def _holders(self, table: AttributeTable, name: str, pattern: str) -> Array:
        texts, items = table.cells(name)
        if not len(texts):
            return _NONE
        distinct = texts[np.append(True, texts[1:] != texts[:-1])]
        fits = matcher([pattern])
        wanted = np.zeros(len(table.texts), np.bool_)
        for text in self._candidates(table.texts, pattern, distinct):
            cell = folded(table.texts[text])
            wanted[text] = any(map(fits, (cell, *values_in(cell))))
        holders: Array = items[wanted[texts]]
        return holders

    def _fitting(self, names: NameTable, pattern: str) -> Array:
        if not pattern.strip("*"):
            return np.arange(len(names) if pattern else 0, dtype=np.int32)
        if names.numbered and not pattern.replace("*", "").isdigit():
            return _NONE
        fits = matcher([pattern])
        candidates = self._candidates(names, pattern, np.arange(len(names), dtype=np.int32))
        return np.fromiter((at for at in candidates if fits(folded(names[at]))), np.int32)

    def _candidates(self, table: NameTable, pattern: str, among: Array) -> Iterable[int]:
        """Compiled code passes over most that cannot fit, but it folds only ASCII letters."""
        needle = max(pattern.split("*"), key=len).encode(errors="replace")
        if len(among) > _FEW_TEXTS and needle and not table.numbered and self._is_ascii(table):
            holding = np.zeros(len(table), np.bool_)
            holding[table.containing(needle, len(table))] = True
            among = among[holding[among]]
        return map(int, among)

    def _why_not(self, attribute: _Attribute, value: str) -> str:
        parts, name, key = self._parts, attribute.name, attribute_key(attribute.name)
        tables = self._tables(attribute)
        if not attribute.of_links and self._matching(_Attribute(name, False, True), value):
            return "it fits only links, and nodes are needed here"
        if not self._is_known(attribute):
            known = [*dict.fromkeys(other for table in tables for other in table.names[:1000])]
            known += [other for other in _OF_EVERY_NODE if other not in known]
            return f"there is no attribute {quoted(name)}, only {quoted_list(known, 30)}" + (
                suggestion(name, known) or "; more come from a device table (--devices)"
            )
        if key == "name":
            return f"no node has such a name{suggestion(value, parts.names, parts.labels.names)}"
        values = [*dict.fromkeys(v for table in tables for v in table.commonest(name, 500))]
        if key == "group":
            values += parts.group_nodes.names[:500]
        if not values:
            return "there are no groups"
        shown = quoted_list(values, _SHOWN)
        return f"the values of {quoted(name)} are {shown}{suggestion(value, values)}"


def _attribute(written: str, links: bool) -> _Attribute:
    if scoped := _SCOPE.fullmatch(written.strip()):
        of_nodes = scoped[1].lower() == "node"
        return _Attribute(scoped[2], of_nodes, links and not of_nodes)
    return _Attribute(written.strip(), True, links)


def _union(picks: Sequence[Picked]) -> Picked:
    return Picked(*(_distinct(np.concatenate(arrays)) for arrays in zip(*picks, strict=True)))


def _distinct(indices: Array) -> Array:
    indices = np.sort(indices)
    return indices[np.append(True, indices[1:] != indices[:-1])] if len(indices) else indices


def _members(tags: Tags, chosen: Array) -> Array:
    starts = tags.starts[chosen]
    members: Array = tags.members[spread(starts, tags.starts[chosen + 1] - starts)[1]]
    return members


def _is_ascii(table: NameTable) -> bool:
    return bool(table.to_arrays()["blob"].max(initial=0) < 128)
