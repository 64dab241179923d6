import json
import logging

from vfco_daemon.daemon.logs import JsonFormatter, TextFormatter, Throttle

HOSTILE = "a\n12:00:00 error forged \x1b[2J\x9b\u202e\udcff"


def record(**fields):
    return logging.makeLogRecord({"msg": "it happened", "levelname": "WARNING", **fields})


def test_text_is_readable():
    line = TextFormatter(coloured=False).format(record(nodes=4, path="/a/b.txt", who="São Paulo"))
    assert line[9:] == 'warning it happened  nodes=4  path=/a/b.txt  who="São Paulo"'


def test_a_name_can_neither_forge_a_line_nor_steer_a_terminal():
    hostile = record(msg=HOSTILE, node=HOSTILE)
    assert TextFormatter(coloured=False).format(hostile).isprintable()
    line = JsonFormatter().format(hostile)
    assert line.isprintable()
    assert json.loads(line)["node"] == HOSTILE


def test_a_flood_is_cut_short_and_counted():
    throttle = Throttle()
    assert sum(throttle.filter(record(created=step / 100)) for step in range(1000)) == 60
    assert throttle.filter(record(created=10, lineno=99))
    later = record(created=61)
    assert throttle.filter(later)
    assert later.dropped == 940
