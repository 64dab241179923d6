import pytest

from vfco_daemon.config import Address, Secret, Settings
from vfco_daemon.transports.http.access import Access, Guard
from vfco_daemon.transports.http.responses import Refusal

READ, WRITE = {"read_token": Secret("r")}, {"write_token": Secret("w")}
OPEN = {"listen": Address("0.0.0.0", 1)}


def status(access, headers, **settings):
    try:
        Guard(Settings(**settings)).check(access, {"Host": "127.0.0.1:8470", **headers})
    except Refusal as refusal:
        return refusal.response().status
    return 200


@pytest.mark.parametrize(
    ("settings", "token", "metrics", "read", "write"),
    [
        ({}, None, 200, 200, 200),
        (READ | WRITE, None, 200, 401, 401),
        (READ | WRITE, "r", 200, 200, 403),
        (READ | WRITE, "w", 200, 200, 200),
        (READ | WRITE, "ww", 200, 401, 401),
        (READ | WRITE, "\udcffé", 200, 401, 401),
        (READ | WRITE, "", 200, 401, 401),
        (READ | {"public_metrics": False}, None, 401, 401, 401),
        (READ | {"public_metrics": False}, "r", 200, 200, 403),
        (WRITE, None, 200, 200, 401),
        (WRITE | OPEN, None, 200, 401, 401),
        (WRITE | OPEN | {"allow_unauthenticated": True}, None, 200, 200, 401),
        (OPEN | {"allow_unauthenticated": True}, None, 200, 200, 200),
        (OPEN, None, 200, 401, 401),
    ],
)
def test_tokens(settings, token, metrics, read, write):
    headers = {} if token is None else {"Authorization": f"bearer {token}"}
    gate = 200 if write == 200 else 401
    expected = [200, metrics, read, write, gate, gate]
    assert [status(each, headers, **settings) for each in Access] == expected


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ({"Origin": "http://127.0.0.1:8470"}, 200),
        ({"Origin": "http://127.0.0.1:3000"}, 403),
        ({"Origin": "http://127.0.0.1:8470.other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": ""}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "none"}, 200),
        ({"Sec-Fetch-Site": "same-origin", "Origin": "https://proxy.example"}, 200),
        ({"Host": "LOCALHOST.:1"}, 200),
        ({"Host": "[::1]:8470"}, 200),
        ({"Host": "noc.example:8470"}, 200),
        ({"Host": "[broken"}, 403),
        ({"Host": ""}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
        ({"Host": "x.example", "Origin": "http://x.example", "Sec-Fetch-Site": "same-origin"}, 403),
    ],
)
def test_other_sites(headers, expected):
    assert status(Access.WRITE, headers, allowed_hosts=("NOC.example",)) == expected


def test_a_token_needs_no_known_host():
    assert status(Access.WRITE, {"Host": "x.example", "Authorization": "Bearer w"}, **WRITE) == 200


def test_off_loopback_only_a_browser_needs_a_known_host():
    settings = OPEN | {"allow_unauthenticated": True}
    assert status(Access.WRITE, {"Host": "vfco"}, **settings) == 200
    assert status(Access.WRITE, {"Host": "vfco", "Origin": "http://vfco"}, **settings) == 403
    assert status(Access.READ, {"Host": "vfco", "User-Agent": "Mozilla/5.0"}, **settings) == 403
    assert status(Access.READ, {"Host": "vfco"}, **settings, allowed_hosts=("noc",)) == 403
