"""The webhook and its manifests, with the real API server, node controller and kubectl."""

import base64
import json
import re
import ssl

import pytest
import yaml

from tests.daemon.process import DaemonProcess, free_port, wait_for
from tests.deploy.api_server import api_server
from tests.deploy.support import DEPLOY, replaced, run, serving, shell_examples, succeed
from tests.gates.support import TOKENS, held, held_nodes
from tests.tools import tool

pytestmark = pytest.mark.cluster

MANIFESTS = DEPLOY / "kubernetes"
SERVICE = "vfco.vfco.svc"


class Cluster:
    def __init__(self, environment, daemon):
        self.environment, self.daemon, self._beats = environment, daemon, 0

    def run(self, *words):
        return run("kubectl", *words, env=self.environment)

    def do(self, *words, **options):
        return succeed("kubectl", *words, env=self.environment, **options)

    def apply(self, *objects):
        self.do("apply", "-f", "-", input=yaml.safe_dump_all(objects))

    def add(self, *names):
        self.apply(*({"apiVersion": "v1", "kind": "Node", "metadata": {"name": n}} for n in names))

    def is_cordoned(self, name):
        return self.do("get", "node", name, "--output=jsonpath={.spec.unschedulable}") == "true"

    def heartbeat(self, name):
        """What a kubelet does every few minutes."""
        self._beats += 1
        patch = json.dumps({"status": {"nodeInfo": {"bootID": str(self._beats)}}})
        self.do("patch", "node", name, "--subresource=status", "--patch", patch)


def overlay(kind):
    built = succeed(tool("kustomize"), "build", MANIFESTS / "overlays" / "webhook")
    return next(each for each in yaml.safe_load_all(built) if each["kind"] == kind)


def webhooks(cluster):
    configuration = overlay("ValidatingWebhookConfiguration")
    authority = base64.b64encode(cluster.daemon.settings["tls_cert_file"].read_bytes()).decode()
    for each in configuration["webhooks"]:
        each["clientConfig"]["caBundle"] = authority
        each["clientConfig"]["service"]["port"] = cluster.daemon.address[1]
    return configuration


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    directory, port = tmp_path_factory.mktemp("webhook"), free_port()
    files = {"tls_cert_file": directory / "tls.crt", "tls_key_file": directory / "tls.key"}
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = ["-addext", f"subjectAltName=IP:127.0.0.1,DNS:{SERVICE}"]
    outputs = ["-out", files["tls_cert_file"], "-keyout", files["tls_key_file"]]
    succeed(tool("openssl"), *request.split(), *names, *outputs)
    for file in (MANIFESTS / "api-server").iterdir():
        text = replaced(file.read_text(), "/etc/kubernetes/vfco", str(directory))
        (directory / file.name).write_text(text.replace(":8470", f":{port}"))
    (directory / "kubernetes-token").write_text(TOKENS["kubernetes_token"] + "\n")
    tls = ssl.create_default_context(cafile=files["tls_cert_file"])
    settings = {"listen": f"127.0.0.1:{port}", "terminals": "root", **files, **TOKENS}
    flag = f"--admission-control-config-file={directory / 'admission.yaml'}"
    with (
        DaemonProcess(directory / "daemon", tls=tls, **settings) as daemon,
        api_server(directory, flag) as environment,
    ):
        cluster = Cluster(environment, daemon)
        cluster.do("apply", "-f", MANIFESTS / "base" / "namespace.yaml")
        # No pod runs, so the service leads to the daemon on loopback.
        spec = {"type": "ExternalName", "externalName": "localhost"}
        metadata = {"name": "vfco", "namespace": "vfco"}
        cluster.apply({"apiVersion": "v1", "kind": "Service", "metadata": metadata, "spec": spec})
        cluster.apply(webhooks(cluster))
        cluster.add("stranger")
        wait_for(lambda: "unknown_node" in cordon_for_show(cluster, "stranger"))
        yield cluster


@pytest.fixture
def cluster(shared):
    shared.add("a", "c")
    yield shared
    shared.do("delete", "nodes", "a", "c", "--ignore-not-found")
    for id in held(shared.daemon):
        shared.daemon.request("DELETE", f"/v1/drains/{id}")


def cordon_for_show(cluster, name):
    return cluster.run("cordon", name, "--dry-run=server").stdout


def documented_drain(cluster, name):
    """Whether the manual's way to drain a node got as far as draining it."""
    (example,) = [each for each in shell_examples("gates.md") if "kubectl drain" in each]
    result = run("bash", "-c", example, env={**cluster.environment, "node": name})
    assert (result.returncode == 0) == ("drained" in result.stdout), result.stdout
    return result.returncode == 0


def test_cordon_reserves_and_uncordon_releases(cluster, tmp_path):
    controller = [
        tool("kube-controller-manager"),
        f"--kubeconfig={cluster.environment['KUBECONFIG']}",
        "--controllers=node-lifecycle-controller",
        "--leader-elect=false",
        "--secure-port=0",
    ]
    with serving(tmp_path / "controller.log", *controller):
        cluster.do("cordon", "a")
        (drain,) = held(cluster.daemon).values()
        assert (drain["nodes"], drain["reason"]) == (["a"], "cordoned by test")
        refused = cluster.run("cordon", "c", "--warnings-as-errors")
        assert refused.returncode != 0 and drain["id"] in refused.stdout
        assert not documented_drain(cluster, "c")
        assert not cluster.is_cordoned("c")
        taints = ("get", "node", "a", "--output=jsonpath={.spec.taints}")
        wait_for(lambda: "unschedulable" in cluster.do(*taints))
        assert held_nodes(cluster.daemon) == ["a"]

        cluster.do("uncordon", "a")
        assert not held(cluster.daemon)
        assert documented_drain(cluster, "c")
        assert held_nodes(cluster.daemon) == ["c"]


def test_an_uncordon_needs_no_later_update(cluster):
    cluster.do("cordon", "a")
    cluster.do("uncordon", "a")
    cluster.do("cordon", "c")
    assert held_nodes(cluster.daemon) == ["c"]


def test_kubectl_drain_goes_on_after_a_refusal_as_the_manual_warns(cluster):
    cluster.do("cordon", "a")
    result = cluster.run("drain", "c")
    assert result.returncode == 0 and "may not go down" in result.stdout
    assert "node/c drained" in result.stdout and not cluster.is_cordoned("c")


def test_dry_runs_reserve_and_release_nothing(cluster):
    assert "cordoned (server dry run)" in cordon_for_show(cluster, "a")
    assert not held(cluster.daemon)
    cluster.do("cordon", "a")
    assert "may not go down" in cordon_for_show(cluster, "c")
    cluster.do("uncordon", "a", "--dry-run=server")
    cluster.heartbeat("a")
    assert held_nodes(cluster.daemon) == ["a"]


def test_writes_that_are_admitted_and_never_stored(cluster):
    """A second webhook, which nothing serves, fails them beside ours."""
    veto = webhooks(cluster)
    veto["metadata"]["name"] = "veto"
    del veto["webhooks"][1], veto["webhooks"][0]["matchConditions"]
    veto["webhooks"][0]["clientConfig"]["service"]["path"] = "/absent"

    def vetoed(*words):
        def probe():
            return cluster.run("label", "node", "c", "x=y", "--dry-run=server").returncode

        cluster.apply(veto)
        wait_for(probe)
        assert "failed calling webhook" in cluster.run(*words).stdout
        cluster.do("delete", "validatingwebhookconfigurations", "veto")
        wait_for(lambda: probe() == 0)

    vetoed("cordon", "a")
    assert (cluster.is_cordoned("a"), held_nodes(cluster.daemon)) == (False, ["a"])
    cluster.heartbeat("a")
    cluster.heartbeat("a")
    assert not held(cluster.daemon)

    cluster.do("cordon", "a")
    vetoed("uncordon", "a")
    cluster.heartbeat("a")
    assert (cluster.is_cordoned("a"), held_nodes(cluster.daemon)) == (True, ["a"])
    assert "may not go down" in cluster.run("cordon", "c").stdout


def test_the_manuals_condition_releases_only_after_a_stored_uncordon(cluster):
    strict, manual = webhooks(cluster), (DEPLOY.parent / "docs" / "gates.md").read_text()
    condition = re.search(r"- name: no-uncordon\n.*", manual)[0]
    strict["webhooks"][1]["matchConditions"] += yaml.safe_load(condition)

    def outlasts_an_uncordon():
        cluster.do("cordon", "a")
        cluster.do("uncordon", "a")
        return held(cluster.daemon)

    cluster.apply(strict)
    wait_for(outlasts_an_uncordon)
    cluster.heartbeat("a")
    assert not held(cluster.daemon)
    cluster.apply(webhooks(cluster))
    wait_for(lambda: not outlasts_an_uncordon())


def test_a_deleted_node_keeps_its_drain_until_it_joins_again(cluster):
    cluster.do("cordon", "a")
    cluster.do("delete", "node", "a")
    assert held_nodes(cluster.daemon) == ["a"]
    cluster.add("a")
    cluster.heartbeat("a")
    assert not held(cluster.daemon)


def test_a_node_that_the_topology_lacks_needs_a_label(cluster):
    assert "unknown_node" in cluster.run("cordon", "stranger").stdout
    cluster.do("label", "node", "stranger", "vfco-gate=off")
    cluster.do("cordon", "stranger")
    assert cluster.is_cordoned("stranger") and not held(cluster.daemon)
    cluster.do("label", "node", "a", "vfco-gate=off")
    cluster.do("cordon", "a")
    cluster.heartbeat("a")
    assert not held(cluster.daemon)


def test_without_the_daemon_only_cordons_fail(cluster):
    cluster.do("cordon", "a")
    cluster.daemon.kill()
    refused = cluster.run("cordon", "c").stdout
    assert "failed calling webhook" in refused and "hush" not in refused
    assert not documented_drain(cluster, "c")
    cluster.do("uncordon", "a")
    cluster.heartbeat("a")
    cluster.daemon.start()
    assert (cluster.is_cordoned("c"), held_nodes(cluster.daemon)) == (False, ["a"])
    cluster.heartbeat("a")
    assert not held(cluster.daemon)
