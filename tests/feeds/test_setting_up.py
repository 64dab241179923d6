"""The setting `feeds`, `vfco feed`, and the manual's examples."""

import json
import re

import pytest

from tests.cli.running import assert_refused, vfco
from tests.feeds.samples import cables, counter, gnmic
from tests.shared_data import ROOT
from vfco_daemon.config import Settings, load_settings
from vfco_daemon.errors import ConfigError

POLL = "format: prometheus, url: 'http://u:hush@127.0.0.1:9090', query: up"


def write(directory, text):
    (directory / "vfco.yaml").write_text(f"topology: {cables(directory).name}\n{text}\n")
    return directory / "vfco.yaml"


@pytest.mark.parametrize(
    ("feed", "message"),
    [
        ("a: {}", "'a': it needs a `format`"),
        ("a: gnmic", "'a': it needs a `format`"),
        ("a: {format: snmp}", "'a': format: expected one of gnmic, telegraf"),
        ("a: {format: gnmic, topik: t}", "no key 'topik'; did you mean topic?"),
        ("a: {format: gnmic, url: 'http://a'}", "no key 'url'; it has silent_after"),
        ("a: {format: gnmic, silent_after: soon}", "'a': silent_after: expected a duration"),
        ("a: {format: gnmic, rewrite: {'(': b}}", "'a': rewrite: '(': missing )"),
        ("a: {format: gnmic, rewrite: {a: '\\2'}}", "'a': rewrite: 'a': invalid group"),
        ("a: {format: gnmic, topic: t}", "'a' has a `topic`, which needs `kafka`"),
        ("alertmanager: {format: gnmic}", "the name of another source"),
        ("a/b: {format: gnmic}", "a feed's name has"),
        ("a: {format: prometheus, query: up}", "needs `url`"),
        (f"a: {{{POLL}, silent_after: 10s}}", "must be longer than `every`"),
        (f"a: {{{POLL}, token_file: t}}", "either `token_file` or a user in `url`"),
        ("a: {format: json, node: h, state: s, down: 1}", "needs `up`"),
        ("a: {format: json, node: h, state: s, down: [x], up: [X]}", "both `down` and `up`"),
        ("a: {format: json, node: a/b, state: s, down: 1, up: 0}", "node: 'a/b' is no JMESPath"),
        ("a: {format: json, node: 'lower(h)', state: s, down: 1, up: 0}", "Unknown function"),
    ],
)
def test_an_error_names_the_feed_and_the_key(tmp_path, feed, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        load_settings(write(tmp_path, f"feeds:\n  {feed}"), environment={})


def test_silence_paths_and_secrets(tmp_path):
    text = f"""feeds:
  a: {{format: prometheus, url: 'http://127.0.0.1:9090/?key=hush', query: up, token_file: token}}
  d: {{{POLL}}}
  b: {{format: gnmic, silent_after: 2m}}
  c: {{format: telegraf}}"""
    settings = load_settings(write(tmp_path, text), environment={})
    assert settings.expected_sources == {"a": 45, "b": 120, "d": 45}
    assert settings.feeds["a"].token_file == str(tmp_path / "token")
    assert "hush" not in json.dumps(settings.describe()) + repr(settings)
    assert_refused(vfco("check-config", "--config", tmp_path / "vfco.yaml"), "token: cannot read")


@pytest.mark.parametrize(
    ("text", "value"), [("device", "device"), ("[node, instance]", ("node", "instance"))]
)
def test_one_alert_label_stays_a_text(tmp_path, text, value):
    file = write(tmp_path, f"alertmanager_label: {text}")
    assert load_settings(file, environment={}).alertmanager_label == value
    assert Settings().alertmanager_label == "node"


@pytest.fixture
def dry_run(tmp_path):
    file = write(tmp_path, "feeds: {telemetry: {format: gnmic, topic: telemetry}}")

    def run(text, *words, name="telemetry", encoding="utf-8"):
        (tmp_path / "sample.json").write_text(text, encoding)
        return vfco("feed", name, "--dry-run", tmp_path / "sample.json", "--config", file, *words)

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_dry_run(dry_run, encoding):
    ports = [("LEAF", "Et1"), ("ghost", "Et1"), ("spine1", "swp1")]
    messages = [*(gnmic(*each, "DOWN") for each in ports), counter(), 7]
    text = "\n".join(map(json.dumps, messages))
    result = dry_run(text, "--json", encoding=encoding)
    assert (result.status, result.json["unknown"]) == (0, ["ghost:Et1"])
    assert [each["means"] for each in result.json["readings"]] == [["c1"], [], []]
    assert result.json["messages"] == {"down": 2, "passed_over": 1, "nothing": 1, "malformed": 1}
    result = dry_run(text, encoding=encoding)
    assert re.search(r"down +LEAF:Et1 +link c1 +source telemetry/LEAF", result.out)
    assert "sample.json: message 5: " in result.err
    assert "none of the ports that 'spine1' has reported" in result.err


def test_a_dry_run_of_nothing_readable_or_of_no_such_feed(dry_run):
    assert dry_run("nonsense").status == dry_run("").status == 2
    assert_refused(dry_run("{}", name="telemtry"), "did you mean 'telemetry'?")


def test_the_manuals_feeds_read_the_manuals_messages(tmp_path):
    page = (ROOT / "docs" / "feeds.md").read_text()
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page, re.M | re.S)
    described, tried = {}, set()
    for language, text in blocks:
        if language == "yaml" and text.startswith("feeds:"):
            described = load_settings(write(tmp_path, text), environment={}, only=["feeds"]).feeds
        elif language == "json" and len(described) == 1:
            (name,) = described
            words = ("feed", name, "--dry-run", "-", "--config", tmp_path / "vfco.yaml", "--json")
            assert vfco(*words, stdin=text.encode()).json["messages"] == {"down": 1}
            tried.add(name)
    assert len(tried) >= 4
