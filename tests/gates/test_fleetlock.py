import base64
import hmac
import json

import pytest

from tests.daemon.process import DaemonProcess
from tests.gates.support import TOKENS, held, reserve
from vfco_daemon.config import load_settings
from vfco_daemon.errors import ConfigError
from vfco_daemon.transports.http.access import Access
from vfco_daemon.transports.http.routes import ROUTES


def basic(user, password):
    return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()


FLEET = basic("fleet", "hush-fleetlock")


def call(daemon, route, id, authorization=FLEET, **headers):
    body = json.dumps({"client_params": {"id": id, "group": "default"}}, indent=2).encode()
    headers = {"fleet-lock-protocol": "true", "Authorization": authorization, **headers}
    return daemon.post(f"/fleetlock/v1/{route}", body, headers)


def refusal(response):
    assert response.body.keys() == {"kind", "value"}
    return response.status, response.body["kind"]


def test_locks_are_owned_and_not_counted(daemon):
    assert call(daemon, "steady-state", "0f3c").status == 200
    assert call(daemon, "pre-reboot", "0f3c").status == 200
    first = held(daemon)["fleetlock/0f3c"]
    assert call(daemon, "pre-reboot", "0f3c").status == 200
    assert held(daemon) == {"fleetlock/0f3c": first}
    assert (first["nodes"], round(first["until"] - first["since"], -2)) == (["a"], 3600)

    assert refusal(call(daemon, "pre-reboot", "c")) == (409, "cut_off")
    assert refusal(call(daemon, "pre-reboot", "a")) == (409, "held")
    for other in ("c", "a", "stranger"):
        assert call(daemon, "steady-state", other).status == 200
    assert list(held(daemon)) == ["fleetlock/0f3c"]
    assert call(daemon, "steady-state", "0f3c").status == 200
    assert call(daemon, "pre-reboot", "c").status == 200


def test_a_host_that_asks_again_after_a_failure_must_wait(daemon):
    assert call(daemon, "pre-reboot", "a").status == 200
    daemon.send(down=["c"], source="icmp")
    assert refusal(call(daemon, "pre-reboot", "a")) == (409, "cut_off")
    assert list(held(daemon)) == ["fleetlock/a"]


def test_every_error_has_the_protocols_body(daemon):
    assert refusal(call(daemon, "pre-reboot", "stranger")) == (404, "unknown_node")
    assert refusal(call(daemon, "pre-reboot", "")) == (400, "bad_request")
    assert refusal(call(daemon, "pre-reboot", "a\nb")) == (400, "bad_request")
    assert refusal(call(daemon, "reboot", "a")) == (404, "bad_request")
    assert refusal(call(daemon, "pre-reboot", "a", **{"fleet-lock-protocol": None}))[0] == 400
    assert refusal(daemon.get("/fleetlock/v1/pre-reboot")) == (405, "bad_request")
    assert not held(daemon)


def test_it_neither_takes_nor_ends_anothers_drain(daemon):
    reserve(daemon, "fleetlock/a", "a", owner="noc")
    before = held(daemon)
    assert refusal(call(daemon, "pre-reboot", "a")) == (409, "held")
    assert call(daemon, "steady-state", "a").status == 200
    assert held(daemon) == before


def test_a_hosts_own_password_serves_that_host_alone(daemon):
    of_a = hmac.new(b"hush-fleetlock", b"a", "sha256").hexdigest()
    assert call(daemon, "pre-reboot", "b").status == 200
    assert call(daemon, "steady-state", "b", basic("a", of_a)).status == 403
    assert call(daemon, "steady-state", "b", basic("b", of_a)).status == 401
    assert list(held(daemon)) == ["fleetlock/b"]
    assert call(daemon, "pre-reboot", "a", basic("a", of_a)).status == 200


@pytest.mark.parametrize(
    ("credential", "opens"),
    [
        (FLEET, {Access.FLEETLOCK}),
        ("Bearer hush-fleetlock", {Access.FLEETLOCK}),
        ("Bearer hush-kubernetes", {Access.KUBERNETES}),
        ("Bearer hush-read", {Access.READ}),
        (basic("fleet", "hush-kubernetes"), set()),
        (basic("fleet", ""), set()),
        ("Basic é!", set()),
        (None, set()),
    ],
)
def test_each_credential_opens_its_own_routes_alone(daemon, credential, opens):
    for path, first in ROUTES.items():
        for route in (first, *first.others):
            if route.access not in (Access.PUBLIC, Access.METRICS):
                reply = daemon.request(route.method, path, None, {"Authorization": credential})
                assert (reply.status not in (401, 403)) == (route.access in opens), path
                assert "hush" not in str(reply.body)


@pytest.mark.parametrize(("token", "status"), [(None, 200), ("hush-write", 401)])
def test_without_a_token_of_its_own_a_gate_is_as_open_as_writing(tmp_path, token, status):
    with DaemonProcess(tmp_path, terminals="root", write_token=token) as daemon:
        assert call(daemon, "pre-reboot", "a", None).status == status
        review = {"apiVersion": "admission.k8s.io/v1", "request": {"uid": "1"}}
        assert daemon.post("/v1/kubernetes/admit", review, {"Authorization": None}).status == status


def test_a_gates_token_must_be_its_own():
    given = {**TOKENS, "kubernetes_token": "hush-write", "topology": "ring.txt"}
    with pytest.raises(ConfigError, match="kubernetes_token is the same as write_token"):
        load_settings(None, environment={f"VFCO_{k.upper()}": v for k, v in given.items()})
