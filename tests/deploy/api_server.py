"""A real Kubernetes API server on loopback. It has no nodes, so no pod ever runs."""

import contextlib
import os
import secrets

import yaml

from tests.daemon.process import wait_for
from tests.deploy.support import run, serving, succeed
from tests.kafka.broker import free_ports
from tests.tools import tool


def _kubeconfig(directory, port, token):
    cluster = {
        "server": f"https://127.0.0.1:{port}",
        "certificate-authority": str(directory / "apiserver.crt"),
    }
    return {
        "apiVersion": "v1",
        "kind": "Config",
        "clusters": [{"name": "test", "cluster": cluster}],
        "users": [{"name": "test", "user": {"token": token}}],
        "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
        "current-context": "test",
    }


@contextlib.contextmanager
def api_server(directory, *flags):
    """Yields an environment in which kubectl knows this server and no other."""
    port = free_ports(3)
    store, peer = (f"http://127.0.0.1:{port + step}" for step in (1, 2))
    token, key = secrets.token_hex(16), directory / "accounts.key"
    succeed(tool("openssl"), "genrsa", "-out", key, 2048)
    (directory / "tokens.csv").write_text(f"{token},test,test,system:masters\n")
    (directory / "kubeconfig").write_text(yaml.safe_dump(_kubeconfig(directory, port, token)))
    environment = {
        "PATH": os.pathsep.join([os.path.dirname(tool("kubectl")), *os.get_exec_path()]),
        "HOME": str(directory),
        "KUBECONFIG": str(directory / "kubeconfig"),
    }
    etcd = [
        tool("etcd"),
        f"--data-dir={directory / 'etcd'}",
        f"--listen-client-urls={store}",
        f"--advertise-client-urls={store}",
        f"--listen-peer-urls={peer}",
    ]
    server = [
        tool("kube-apiserver"),
        f"--etcd-servers={store}",
        "--bind-address=127.0.0.1",
        "--advertise-address=127.0.0.1",
        f"--secure-port={port}",
        f"--cert-dir={directory}",
        "--endpoint-reconciler-type=none",
        "--service-cluster-ip-range=10.96.0.0/24",
        "--service-account-issuer=test",
        f"--service-account-key-file={key}",
        f"--service-account-signing-key-file={key}",
        "--authorization-mode=RBAC",
        f"--token-auth-file={directory / 'tokens.csv'}",
        *flags,
    ]
    with serving(directory / "etcd.log", *etcd), serving(directory / "server.log", *server):
        wait_for(lambda: run("kubectl", "get", "--raw=/readyz", env=environment).returncode == 0)
        yield environment
