"""Reaching NetBox, its pages, the token, and what becomes of the file after an error."""

import copy
import os
import ssl
import subprocess
import threading
from pathlib import Path

import pytest
from yarl import URL

from tests.cli.netbox.server import Replay, Reply, serving
from tests.cli.running import assert_refused
from tests.tools import tool
from vfco_daemon.cli.netbox import api, writing
from vfco_daemon.errors import TopologyError

OLD_TOKEN = "0123456789abcdef" * 2 + "01234567"
NEW_TOKEN = "nbt_" + "k" * 12 + "." + "s" * 40


def imported(netbox, *words, **options):
    result = netbox.run(*words, **options)
    assert result.status == 0, result.err
    return Path("net.yaml").read_text()


def test_cursors_offsets_and_the_order_of_rows_give_the_same_file(netbox):
    by_offsets = imported(netbox)
    written = Path("net.yaml").stat()
    for rows in netbox.tables.rows.values():
        rows.reverse()
    netbox.tables.max_page_size = 3
    assert imported(netbox) == by_offsets
    netbox.answer = Replay()
    assert "net.yaml is unchanged" in netbox.run().out
    assert Path("net.yaml").stat().st_ino == written.st_ino


@pytest.mark.parametrize("base", ["", "/netbox", "/api/nb"])
@pytest.mark.parametrize("tail", ["", "/", "/api", "/api/", "/api/dcim/interfaces/"])
def test_ways_to_write_the_url(base, tail):
    assert str(api.api_root(f"https://nb.invalid{base}{tail}")) == f"https://nb.invalid{base}/api/"


def test_a_base_path_that_a_proxy_strips(netbox):
    netbox.answer = lambda url: netbox.tables(URL(url.path_qs.removeprefix("/nb")))
    imported(netbox, url=f"{netbox.server.url}/nb/api")
    assert all(path.startswith("/nb/api/") for path, _ in netbox.server.requests)


@pytest.mark.parametrize(
    "form", ["127.0.0.1:{}", "ftp://127.0.0.1:{}", "http://me:s3@127.0.0.1:{}", "http://[::1"]
)
def test_bad_urls(netbox, form):
    result = netbox.run(url=form.format(netbox.server.server_port))
    assert_refused(result, "NetBox's URL")
    assert "s3" not in result.err


@pytest.mark.parametrize(("token", "word"), [(OLD_TOKEN, "Token"), (NEW_TOKEN, "Bearer")])
def test_the_token_has_the_word_that_suits_it(netbox, token, word):
    Path("token").write_text(f"{word} {token}\r\n", encoding="utf-8-sig")
    results = [
        netbox.run(NETBOX_TOKEN=token),
        netbox.run(VFCO_NETBOX_TOKEN=token, NETBOX_TOKEN="other"),
        netbox.run("--token-file", "token", NETBOX_TOKEN="other"),
    ]
    assert [result.status for result in results] == [0, 0, 0]
    assert {header for _, header in netbox.server.requests} == {f"{word} {token}"}
    assert token not in repr(results) + Path("net.yaml").read_text()


def test_no_error_shows_the_token(netbox):
    netbox.answer = lambda url: Reply({"detail": f"{'x' * 50} {NEW_TOKEN} is bad"}, 403)
    for result, phrase in [
        (netbox.run(NETBOX_TOKEN=NEW_TOKEN), "The token must be valid"),
        (netbox.run(NETBOX_TOKEN=f"{NEW_TOKEN}\nmore"), "the token alone"),
        (netbox.run("--token", NEW_TOKEN), "--token-file"),
        (netbox.run("--token-file", NEW_TOKEN), "the name of a file"),
    ]:
        assert_refused(result, phrase)
        assert "nbt_" not in result.err


def test_no_request_goes_to_another_origin(netbox):
    with serving(netbox.tables) as other:
        netbox.tables.origin = other.url
        imported(netbox, NETBOX_TOKEN=OLD_TOKEN)
        netbox.answer = lambda url: Reply(b"", 302, [("Location", f"{other.url}/login?k=s3")])
        result = netbox.run(NETBOX_TOKEN=OLD_TOKEN)
        assert_refused(result, f"a redirect to '{other.url}/login', which is not followed")
        assert other.requests == []


@pytest.mark.parametrize(
    ("reply", "phrase"),
    [
        (Reply(b"\n<!DOCTYPE html><title>Log in</title>"), "a web page, not JSON"),
        (Reply(b"<h1>Not here</h1>", 404), "base path"),
        (Reply({"detail": "No credentials."}, 403), "Set NETBOX_TOKEN"),
        (Reply(b"", 500), "HTTP 500"),
        (Reply(b"", 503), "HTTP 503"),
        (Reply(b'{"count": 1, "resu'), "not as NetBox's"),
        (Reply(b"{", 200, [("Content-Length", 100)]), "broke off"),
        (Reply({"next": None, "results": [{"id": "one"}]}), "$.results[0].id"),
        (Reply({}, 200, [("API-Version", "3.2")]), "this is NetBox 3.2"),
        (Reply({"count": 99, "next": None, "results": []}), "did not add up"),
    ],
)
def test_an_error_on_a_later_page_leaves_the_file(netbox, reply, phrase):
    before = imported(netbox, "--site", "Lyon")
    netbox.answer = lambda url: (
        reply if "cabled" in url.query and "offset" in url.query else netbox.tables(url)
    )
    assert_refused(netbox.run(), phrase)
    assert (os.listdir(), Path("net.yaml").read_text()) == (["net.yaml"], before)


def test_interfaces_from_before_3_3_are_refused_without_the_header_too(netbox):
    for row in netbox.tables.rows["interfaces"]:
        row["connected_endpoint"] = row.pop("connected_endpoints")
    assert_refused(netbox.run(), "3.3 or later")


def test_a_busy_server_is_asked_again(netbox):
    replies = [Reply(b"", 429), Reply(b"", 502)]
    netbox.answer = lambda url: replies.pop() if replies else netbox.tables(url)
    assert "spine1" in imported(netbox)


def test_a_row_deleted_between_pages_hides_no_other(netbox):
    whole, rows = imported(netbox), netbox.tables.rows["interfaces"]
    rows.insert(0, copy.deepcopy(netbox.tables.port("leaf2", "Et4")) | {"id": 999, "name": "x"})

    def answer(url):
        if "cabled" in url.query and "offset" in url.query and rows[0]["id"] == 999:
            del rows[0]
        return netbox.tables(url)

    netbox.answer = answer
    assert imported(netbox) == whole


def test_pages_that_never_end_are_refused(netbox):
    page = {"count": None, "next": "/?start=1", "results": netbox.tables.rows["devices"]}
    netbox.answer = lambda url: Reply(page)
    assert_refused(netbox.run(), "did not add up")


def test_limits_of_time_and_size(netbox, monkeypatch):
    monkeypatch.setattr(api, "_MAX_REPLY_BYTES", 1000)
    assert_refused(netbox.run(), "over the limit of 1 kB")
    over = threading.Event()
    netbox.answer = lambda url: over.wait(60) and Reply(b"")
    assert_refused(netbox.run("--timeout", "50ms"), "no reply in 0.05 s")
    over.set()


def test_a_private_authority(netbox):
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=netbox"
    more = "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out ca.pem"
    subprocess.run([tool("openssl"), *f"{request} {more}".split()], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("ca.pem", "key.pem")
    with serving(netbox.tables, tls) as server:
        netbox.tables.origin = server.url.replace("https", "http")
        assert_refused(netbox.run(url=server.url), "give --ca-file")
        assert_refused(netbox.run("--ca-file", "key.pem", url=server.url), "read certificates")
        assert "spine1" in imported(netbox, "--ca-file", "ca.pem", url=server.url)


def test_a_bad_output_is_refused_before_any_request(netbox):
    Path("folder.yaml").mkdir()
    assert_refused(netbox.run(output="cables.csv"), "must end in .yaml")
    assert_refused(netbox.run(output="none/net.yaml"), "no directory")
    assert_refused(netbox.run(output="folder.yaml"), "not a regular file")
    assert netbox.server.requests == []


def test_a_file_keeps_its_mode_and_its_link(netbox):
    Path("real.yaml").touch(0o640)
    Path("net.yaml").symlink_to("real.yaml")
    assert imported(netbox) == Path("real.yaml").read_text() != ""
    assert Path("real.yaml").stat().st_mode & 0o777 == 0o640


def test_what_cannot_be_read_back_is_not_written():
    with pytest.raises(TopologyError, match=r"could not be read back: net\.yaml"):
        writing.write({"links": [["a"]]}, Path("net.yaml"))
    assert os.listdir() == []
