import json
import re
from pathlib import Path

import pytest

from tests.shared_data import ROOT
from vfco_daemon.config import MEANINGS, SECRETS, Settings, load_settings, misspelt_variables
from vfco_daemon.errors import ConfigError


@pytest.fixture
def load(tmp_path):
    def load(text="", flags=None, only=None, **environment):
        file = tmp_path / "vfco.yaml"
        file.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_settings(file, flags, {"VFCO_TOPOLOGY": "net.txt", **environment}, only)

    return load


def test_flags_override_the_environment_which_overrides_the_file(load):
    text = "k: 1\nengine: dfs\ntopic_prefix: file\n"
    settings = load(text, {"k": "3", "engine": None}, VFCO_K="2", VFCO_TOPIC_PREFIX="environment")
    assert (settings.k, settings.topic_prefix, settings.engine) == (3, "environment", "dfs")


def test_the_environment_can_name_the_file(tmp_path):
    (tmp_path / "a.yaml").write_text("topology: net.txt\n")
    settings = load_settings(environment={"VFCO_CONFIG": str(tmp_path / "a.yaml")})
    assert settings.topology == tmp_path / "net.txt"


def test_a_relative_path_starts_where_it_was_written(load, tmp_path):
    settings = load("state_dir: state\n")
    assert (settings.state_dir, settings.topology) == (tmp_path / "state", Path("net.txt"))


def test_the_state_directory_follows_systemd_then_xdg(load):
    assert load(STATE_DIRECTORY="/a:/b", XDG_STATE_HOME="/x").state_dir == Path("/a")
    assert load(XDG_STATE_HOME="/x").state_dir == Path("/x/vfco")


def test_names_stay_text(load):
    settings = load("terminals: [no, 010, 1.10, null, 1e3, '1,2']\nrequired_sources: {on: 1m}\n")
    assert settings.terminals == ("no", "010", "1.10", "null", "1e3", "1,2")
    assert settings.required_sources == {"on": 60}


@pytest.mark.parametrize(
    ("name", "written", "expected"),
    [
        ("wait_timeout", "250ms", 0.25),
        ("wait_timeout", "1.5", 1.5),
        ("stale_after", "2m", 120),
        ("create_topics", "Yes", True),
        ("public_metrics", "0", False),
        ("listen", "[::1]:80", ("::1", 80)),
        ("kafka", "a:1, b:2", ("a:1", "b:2")),
        ("required_sources", "icmp=30s,a=b=1h", {"icmp": 30, "a=b": 3600}),
        ("where", "status!=planned,spare", ("status!=planned,spare",)),
        ("engine", "DFS", "dfs"),
    ],
)
def test_values_as_text(load, name, written, expected):
    assert getattr(load(**{f"VFCO_{name.upper()}": written}), name) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("k: 1\nterminal: [a]\n", "line 2: terminal: unknown setting; did you mean terminals?"),
        ("state-dir: x\n", "did you mean state_dir?"),
        ("terminal:\n", "did you mean terminals?"),
        ("kafka:\n  brokers: a:1\n", "line 1: kafka: expected a list"),
        ("k: 1\nk: 2\n", "line 2: k: already set by"),
        ("k: four\n", "k: expected a whole number from 1"),
        ("k: 0\n", "k: expected a whole number from 1"),
        ("k: [1]\n", "k: expected a single value"),
        ("engine: fast\n", "one of auto, shortcut, dfs, recompute"),
        ("listen: 8470\n", "expected HOST:PORT"),
        ("listen: localhost:99999\n", "expected HOST:PORT"),
        ("stale_after: nan\n", "expected a duration"),
        ("stale_after: -1s\n", "expected a duration"),
        ("reload_max_shrink: 25\n", "from 0 to 1"),
        ("topic_prefix: a/b\n", "expected letters"),
        ("required_sources: {a: 1, a: 2}\n", "appears twice"),
        ("terminals: &a [*a]\n", "nested too deeply"),
        ("terminals: [a\n", "vfco.yaml, line 2"),
        ("- a\n", "expected `name: value`"),
        pytest.param("[" * 5000, "vfco.yaml", id="deep"),
        ("k: é".encode() + b"\xff\n", "not UTF-8"),
        ("tls_cert_file: a\n", "tls_cert_file needs tls_key_file"),
        ("kafka_sasl_mechanism: PLAIN\nkafka_sasl_username: u\n", "kafka_sasl_password_file"),
        ("kafka_sasl_mechanism: OAUTHBEARER\n", "either kafka_sasl_token_url or"),
        ("kafka_sasl_token_file: token\n", "kafka_sasl_mechanism to be OAUTHBEARER"),
        (
            "kafka_sasl_mechanism: OAUTHBEARER\nkafka_sasl_token_url: https://example.net\n",
            "needs kafka_sasl_username",
        ),
        ("topic_settings: {segment.ms: }\n", "topic_settings: expected some text"),
        ("read_token_file: absent\n", "cannot read the secret"),
        ("notice_delay: 1m\n", "notice_max_delay"),
    ],
)
def test_a_mistake_is_named_with_its_place(load, text, words):
    with pytest.raises(ConfigError, match=re.escape(words)):
        load(text)


def test_a_mistake_names_its_variable_or_flag(load):
    with pytest.raises(ConfigError, match=r"^VFCO_K: "):
        load(VFCO_K="x")
    with pytest.raises(ConfigError, match=r"^--stale-after: "):
        load(flags={"stale_after": "soon"})
    with pytest.raises(ConfigError, match="no topology"):
        load_settings(environment={})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_from_windows(load, encoding):
    assert load("k: 7\r\nterminals: [Zürich]\r\nengine:\r\n".encode(encoding)).k == 7


def test_a_guessed_encoding_is_reported(load):
    with pytest.warns(UnicodeWarning, match="vfco.yaml: .* Windows-1252"):
        assert load("terminals: [Zürich]\n".encode("cp1252")).terminals == ("Zürich",)


@pytest.mark.parametrize("host", ["0.0.0.0", "[::]", "192.0.2.1", "vfco.example.net"])
def test_an_open_address_needs_a_token_or_an_opt_out(load, host):
    text = f"listen: '{host}:8470'\n"
    with pytest.raises(ConfigError, match="allow_unauthenticated"):
        load(text)
    assert load(text, VFCO_WRITE_TOKEN="t").listen.port == 8470
    assert load(text, VFCO_ALLOW_UNAUTHENTICATED="true").listen.port == 8470


def test_secrets_come_from_files_or_the_environment_and_never_show(load, tmp_path):
    (tmp_path / "token").write_text("hush-file\r\n")
    settings = load(
        "read_token_file: token\nwebhook_url: https://me:hush@example.net/hush?hush\n",
        VFCO_WRITE_TOKEN="hush-variable",
        VFCO_KAFKA_SASL_MECHANISM="OAUTHBEARER",
        VFCO_KAFKA_SASL_TOKEN_URL="https://example.net/token?hush",
        VFCO_KAFKA_SASL_USERNAME="vfco",
        VFCO_KAFKA_SASL_PASSWORD="hush-client",
    )
    assert settings.read_token.reveal() == "hush-file"
    assert settings.write_token.reveal() == "hush-variable"
    assert "hush" not in json.dumps(settings.describe()) + repr(settings) + str(settings.read_token)


@pytest.mark.parametrize(
    ("text", "flags", "environment"),
    [
        ("read_token: hush\n", {}, {}),
        ("", {"read_token": "hush"}, {}),
        ("", {}, {"VFCO_READ_TOKEN": "hush\nhush"}),
        ("", {}, {"VFCO_READ_TOKEN": ""}),
        ("", {}, {"VFCO_READ_TOKEN_FILE": ""}),
        ("", {}, {"VFCO_READ_TOKEN": "hush", "VFCO_READ_TOKEN_FILE": "token"}),
        ("webhook_url: ftp://hush\n", {}, {}),
    ],
)
def test_a_bad_secret_is_refused_without_being_quoted(load, text, flags, environment):
    with pytest.raises(ConfigError) as caught:
        load(text, flags, **environment)
    assert "hush" not in str(caught.value)


def test_a_client_reads_only_its_own_settings(load):
    text = "listen: 0.0.0.0:1\nwrite_token_file: absent\n"
    assert load(text, only=["listen"]).write_token is None


def test_only_a_near_miss_among_the_variables_is_reported():
    variables = ["VFCO_TERMINAL", "VFCO_K", "VFCO_SERVICE_HOST", "VFCO_PORT", "VFCO_URL", "PATH"]
    assert misspelt_variables(dict.fromkeys(variables, "1")) == [
        "VFCO_TERMINAL is ignored; did you mean VFCO_TERMINALS?"
    ]


def test_the_example_is_valid_with_every_comment_removed_and_shows_true_defaults(load):
    text = (ROOT / "config" / "vfco.yaml").read_text()
    whole = re.sub(r"(?m)^#(\w+:)", r"\1", text)
    settings = load(
        whole, only=[name for name in MEANINGS if "sasl" not in name and name not in SECRETS]
    )
    examples = {"topology", "terminals", "state_dir", "required_sources", "webhook_url", "kafka"}
    examples |= {"reply_topics", "ignore_names", "alertmanager_heartbeat", "topic_settings"}
    examples |= {"feeds", "devices", "no_transit", "leave_out", "pass_through", "aliases"}
    examples |= {"services", "rules"}
    changed = {name for name in MEANINGS if getattr(settings, name) != getattr(Settings(), name)}
    assert {name for name in changed if not name.endswith("_file")} == examples


def test_the_manual_lists_every_setting_with_its_default(load):
    manual = (ROOT / "docs" / "configuration.md").read_text()
    rows = dict(re.findall(r"(?m)^\| `([a-z_]+)` \| *(?:`([^`]*)`)? *\|", manual))
    assert set(rows) == {f"{name}_file" if name in SECRETS else name for name in MEANINGS}
    documented = load(flags={name: default or None for name, default in rows.items()})
    assert documented == load()
    undocumented = [name for name, default in rows.items() if not default]
    assert not any(getattr(Settings(), name, None) for name in undocumented)


def test_the_manuals_examples_load(load):
    examples = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/configuration.md").read_text(), re.S)
    assert examples
    for example in examples:
        assert load(example) != load()
