"""The rules of the failure state, read off the whole log each time. It shares no code with them.

A cell is one (source, kind, item, timed) of one partition. Its value is found by going through
every event that touches it, so there are no floors, no deletions and nothing incremental.
"""

from collections import namedtuple

Word = namedtuple("Word", "time offset down stamped until by_set")

SETS = {"node": "set", "link": "links_set"}
FIELDS = {
    "node": ("down", "up"),
    "link": ("links_down", "links_up"),
    "group": ("groups_down", "groups_up"),
}


def spelling(item):
    return frozenset(map(str, item)) if isinstance(item, list) else str(item)


def names(event, field):
    return {spelling(item) for item in event.get(field, ())}


def since_reset(records):
    """`records` are (offset, timestamp in seconds, event or None if it is malformed)."""
    events = [record for record in records if record[2] is not None]
    resets = [place for place, record in enumerate(events) if record[2].get("reset")]
    return events[max(resets, default=0) :]


def is_resetting(records):
    events = [event for _, _, event in since_reset(records)]
    return bool(events and events[0].get("reset")) and not any(e.get("resume") for e in events)


def cell(events, source, kind, item, timed):
    word = last_set = None
    for offset, timestamp, event in events:
        if event.get("source", "default") != source:
            continue
        stamped = "ts" in event and event["ts"] <= timestamp + 60
        time = event["ts"] if stamped else timestamp
        down_field, up_field = FIELDS[kind]
        is_set = SETS.get(kind) in event
        named_down = item in names(event, SETS[kind] if is_set else down_field)
        said = []
        if item in names(event, up_field):
            said.append(Word(time, offset, False, stamped, None, False))
        if is_set:
            becomes_floor = last_set is None or not stamped or time >= last_set
            last_set = time if becomes_floor else last_set
            if not named_down or (timed and "until" not in event):
                said.append(Word(time, offset, False, stamped, None, becomes_floor))
            elif not timed and "until" in event and becomes_floor and (not word or word.by_set):
                word = Word(time, offset, False, stamped, None, True)
        if named_down and timed == ("until" in event):
            said.append(Word(time, offset, True, stamped, event.get("until"), False))
        for new in said:
            late = word is not None and new.stamped and new.time < word.time
            if not late or (new.down and not word.down and not word.stamped):
                word = new
    return word


def is_held(logs, source, kind, spellings, now):
    for timed in (False, True):
        speakers = []
        for events in logs:
            words = [cell(events, source, kind, item, timed) for item in spellings]
            words = [word for word in words if word]
            # What a `set` says of a spelling that it never saw yields to what was said by name.
            words = [word for word in words if not word.by_set] or words
            if words:
                speakers.append(max(words, key=lambda w: (w.time, w.offset, w.down)))
        if speakers:
            word = max(speakers, key=lambda w: (w.time, w.down, w.until or 0))
            if word.down and (not timed or now < word.until):
                return True
    return False


def failed(records_by_partition, sources, network, now):
    """`network` has `nodes` and `links`, each name to its spellings, and `groups` to members.

    `loose` has each name's further spellings, whose recoveries end no failure but their own.
    """
    logs = [since_reset(records) for records in records_by_partition]

    def held(kind, name, exact):
        return any(
            is_held(logs, source, kind, own, now) and is_held(logs, source, kind, exact + own, now)
            for source in sources
            for own in (exact, *([each] for each in network["loose"].get(name, ())))
        )

    nodes = {name for name, spellings in network["nodes"].items() if held("node", name, spellings)}
    links = {name for name, spellings in network["links"].items() if held("link", name, spellings)}
    for group, members in network["groups"].items():
        if held("group", None, [group]):
            nodes |= members & network["nodes"].keys()
            links |= members & network["links"].keys()
    return nodes, links
