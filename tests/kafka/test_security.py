"""TLS, mutual TLS, SASL and access lists, on one broker with a listener for each."""

import asyncio
import base64
import contextlib
import ssl
import subprocess

import pytest
from confluent_kafka.admin import (
    AclBinding,
    AclOperation,
    AclPermissionType,
    ResourcePatternType,
    ResourceType,
    ScramCredentialInfo,
    ScramMechanism,
    UserScramCredentialUpsertion,
)

from tests.daemon.process import DEADLINE_SECONDS, DaemonProcess, wait_for
from tests.daemon.test_drains import reserve
from tests.kafka.broker import free_ports, running_broker
from tests.kafka.issuer import issuer, token_for
from tests.kafka.site import Site, wait_until_fresh, wait_until_stale
from tests.tools import tool
from vfco_daemon.client import Event, KafkaClient, UnreachableError
from vfco_daemon.config import Settings
from vfco_daemon.transports.kafka.brokers import BrokerError, Brokers, Cluster
from vfco_daemon.transports.kafka.connection import connection_options

PASSWORD = "sasl-c0rrect-horse"
KEY_PASSWORD = "key-b4ttery-staple"
LISTENERS = {
    "PLAINTEXT": "PLAINTEXT",
    "CONTROLLER": "PLAINTEXT",
    "TLS": "SSL",
    "MUTUAL": "SSL",
    "SASL": "SASL_PLAINTEXT",
    "SASLTLS": "SASL_SSL",
    "OAUTH": "SASL_PLAINTEXT",
    "PRIVATE": "SSL",
}
LOGIN_SECONDS = 1.5
LOGIN = "org.apache.kafka.common.security"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    directory = tmp_path_factory.mktemp("keys")

    def issue(name, *options):
        command = [tool("openssl"), "req", "-x509", "-subj", f"/CN={name}", "-days", "2"]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
        command += ["-keyout", f"{name}.key", "-out", f"{name}.pem", *options]
        subprocess.run(command, cwd=directory, check=True, capture_output=True)

    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    for authority in ("ca", "stranger"):
        issue(authority, "-nodes", "-addext", "keyUsage=critical,keyCertSign,digitalSignature")
    issue("broker", "-nodes", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    issue("vfco", "-passout", f"pass:{KEY_PASSWORD}", *signed)
    # An authority that does not say what its key is for, like Strimzi's.
    issue("plain-ca", "-nodes")
    signed = [word.replace("ca.", "plain-ca.") for word in signed]
    issue("private", "-nodes", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    for store, name in ("keystore.pem", "broker"), ("private-keystore.pem", "private"):
        parts = [(directory / f"{name}.{kind}").read_text() for kind in ("key", "pem")]
        (directory / store).write_text("".join(parts))
    (directory / "password").write_text(f"{PASSWORD}\n")
    return directory


@pytest.fixture(scope="module")
def broker(keys):
    port = free_ports(len(LISTENERS))
    addresses = {name: f"127.0.0.1:{port + n}" for n, name in enumerate(LISTENERS)}
    properties = {
        "listeners": ",".join(f"{name}://{address}" for name, address in addresses.items()),
        "listener.security.protocol.map": ",".join(map(":".join, LISTENERS.items())),
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": keys / "keystore.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": keys / "ca.pem",
        "listener.name.mutual.ssl.client.auth": "required",
        "listener.name.private.ssl.keystore.type": "PEM",
        "listener.name.private.ssl.keystore.location": keys / "private-keystore.pem",
        "listener.name.oauth.sasl.enabled.mechanisms": "OAUTHBEARER",
        "listener.name.oauth.oauthbearer.connections.max.reauth.ms": int(LOGIN_SECONDS * 1000),
        "listener.name.oauth.oauthbearer.sasl.jaas.config": (
            f"{LOGIN}.oauthbearer.OAuthBearerLoginModule required "
            'unsecuredLoginStringClaim_sub="broker";'
        ),
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:CN=vfco;User:vfco",
    }
    users = f'user_vfco="{PASSWORD}" user_limited="{PASSWORD}"'
    logins = {
        "plain": f"{LOGIN}.plain.PlainLoginModule required {users};",
        "scram-sha-256": f"{LOGIN}.scram.ScramLoginModule required;",
        "scram-sha-512": f"{LOGIN}.scram.ScramLoginModule required;",
    }
    for listener in ("sasl", "sasltls"):
        for mechanism, login in logins.items():
            properties[f"listener.name.{listener}.{mechanism}.sasl.jaas.config"] = login
    with running_broker(port, properties) as running, Site(running.address, keys) as site:
        for mechanism in (ScramMechanism.SCRAM_SHA_256, ScramMechanism.SCRAM_SHA_512):
            info = ScramCredentialInfo(mechanism, 4096)
            user = UserScramCredentialUpsertion("vfco", info, PASSWORD.encode())
            site.admin.alter_user_scram_credentials([user])["vfco"].result(DEADLINE_SECONDS)
        running.addresses = addresses
        yield running


def settings_for(listener, mechanism, broker, keys):
    settings = {"kafka": broker.addresses[listener], "log_level": "debug"}
    if "SSL" in LISTENERS[listener]:
        settings["kafka_tls_ca_file"] = keys / "ca.pem"
    if listener == "MUTUAL":
        settings["kafka_tls_cert_file"] = keys / "vfco.pem"
        settings["kafka_tls_key_file"] = keys / "vfco.key"
        settings["kafka_tls_key_password"] = KEY_PASSWORD
    if mechanism:
        settings["kafka_sasl_mechanism"] = mechanism
        settings["kafka_sasl_username"] = "vfco"
        settings["kafka_sasl_password_file"] = keys / "password"
    return settings


def assert_no_secret(daemon, *tokens):
    pages = [daemon.get(path).body for path in ("/metrics", "/readyz", "/v1/state")]
    assert daemon.stop() == 0
    shown = f"{pages}{daemon.output()}"
    for secret in (PASSWORD, KEY_PASSWORD, *tokens):
        assert secret not in shown
        assert base64.b64encode(secret.encode()).decode() not in shown


@pytest.mark.parametrize(
    ("listener", "mechanism"),
    [
        ("TLS", None),
        ("MUTUAL", None),
        ("SASL", "PLAIN"),
        ("SASL", "SCRAM-SHA-256"),
        ("SASLTLS", "PLAIN"),
        ("SASLTLS", "SCRAM-SHA-512"),
    ],
)
def test_it_works_and_shows_no_secret(broker, keys, site, listener, mechanism):
    daemon = site.daemon(**settings_for(listener, mechanism, broker, keys))
    daemon.send(down=["a"])
    assert site.ask(op="cut", nodes=["c"])["newly_cut_off"] == ["b"]
    assert_no_secret(daemon)


NO_CERTIFICATE = dict.fromkeys(
    ["kafka_tls_cert_file", "kafka_tls_key_file", "kafka_tls_key_password"]
)
WRONG_PASSWORD = {"kafka_sasl_password_file": None, "kafka_sasl_password": f"{PASSWORD}!"}


@pytest.mark.parametrize(
    ("listener", "mechanism", "changes", "cause"),
    [
        ("TLS", None, {"kafka_tls_ca_file": "{keys}/stranger.pem"}, "certificate verify failed"),
        ("TLS", None, {"kafka": "localhost:{port}"}, "Hostname mismatch"),
        ("TLS", None, {"kafka_tls_ca_file": None}, "check the TLS and SASL settings"),
        ("MUTUAL", None, NO_CERTIFICATE, "check the TLS and SASL settings"),
        ("SASL", "PLAIN", WRONG_PASSWORD, "Authentication failed"),
        ("SASLTLS", "SCRAM-SHA-512", WRONG_PASSWORD, "Authentication failed"),
    ],
)
def test_a_failed_login_names_its_cause(broker, keys, site, listener, mechanism, changes, cause):
    settings = settings_for(listener, mechanism, broker, keys)
    port = settings["kafka"].split(":")[1]
    settings |= {name: text and text.format(keys=keys, port=port) for name, text in changes.items()}
    daemon = site.daemon(ready=False, **settings)
    wait_for(lambda: cause in daemon.output())
    assert daemon.get("/readyz").status == 503
    assert_no_secret(daemon)


def by_token(broker, **source):
    return {"kafka": (broker.addresses["OAUTH"],), "kafka_sasl_mechanism": "OAUTHBEARER", **source}


async def test_the_daemon_and_the_client_outlast_their_logins_and_tokens(broker, site, tmp_path):
    file = tmp_path / "token"
    file.write_text(token_for("vfco", 600))
    options = connection_options(Settings(**by_token(broker, kafka_sasl_token_file=file)))
    with issuer("vfco", PASSWORD, seconds=3) as endpoint:
        login = {"kafka_sasl_username": "vfco", "kafka_sasl_password": PASSWORD}
        source = by_token(broker, kafka_sasl_token_url=endpoint.url, **login)
        daemon = site.daemon(log_level="debug", **source)
        async with KafkaClient(topic_prefix=site.prefix, **options) as client:
            for name in "a", "b", "c":
                daemon.send(down=[name])
                await client.send(Event(up=[name]))
                assert (await client.what_if([])).as_of.failed == 0
                await asyncio.sleep(LOGIN_SECONDS * (name != "c"))
        assert site.end("failures") == 6
        assert not daemon.logs("cannot ")
        assert_no_secret(daemon, *endpoint.tokens)


async def test_no_write_meets_an_expired_login(broker, site, tmp_path):
    site.create("failures")
    file = tmp_path / "token"
    file.write_text(token_for("vfco", 600))
    options = connection_options(Settings(**by_token(broker, kafka_sasl_token_file=file)))
    topic = site.topic("failures")
    with contextlib.closing(Brokers(Cluster(options))) as brokers:
        await brokers.leaders(topic)
        await asyncio.sleep(LOGIN_SECONDS + 0.1)
        assert await brokers.produce(topic, 0, [(None, b"{}", [])]) == 0

        brokers.close()
        file.write_text(token_for("vfco", -600))
        with pytest.raises(BrokerError, match=r"the token was refused: .*invalid_token"):
            await brokers.leaders(topic)
    async with KafkaClient(topic_prefix=site.prefix, **options) as client:
        with pytest.raises(UnreachableError, match="the token was refused"):
            await client.send(Event(down=["a"]))


async def test_relaxed_tls_takes_a_plain_authority_and_no_stranger(broker, keys, site, monkeypatch):
    def as_in_python_3_13(create=ssl.create_default_context, **options):
        context = create(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    async def send(authority, relaxed, host="127.0.0.1"):
        """Returns what the daemon's and the client's connections each have against it."""
        address = broker.addresses["PRIVATE"].replace("127.0.0.1", host)
        tls = {"kafka_tls_ca_file": keys / authority, "kafka_tls_relaxed": relaxed}
        options = connection_options(Settings(kafka=(address,), **tls))
        errors = []
        with contextlib.closing(Brokers(Cluster(options))) as brokers:
            async with KafkaClient(topic_prefix=site.prefix, **options) as client:
                for call in brokers.leaders(site.topic("failures")), client.send(Event(down=[])):
                    try:
                        await call
                    except (BrokerError, UnreachableError) as error:
                        errors.append(str(error))
        return " ".join(errors)

    monkeypatch.setattr(ssl, "create_default_context", as_in_python_3_13)
    site.create("failures")
    assert (await send("plain-ca.pem", False)).count("set kafka_tls_relaxed") == 2
    assert await send("plain-ca.pem", True) == ""
    assert (await send("stranger.pem", True)).count("certificate verify failed") == 2
    assert (await send("plain-ca.pem", True, "localhost")).count("Hostname mismatch") == 2
    assert "kafka_tls_relaxed" not in await send("stranger.pem", False)


def test_a_wrong_key_password_stops_the_start(broker, keys, tmp_path):
    settings = settings_for("MUTUAL", None, broker, keys) | {"kafka_tls_key_password": PASSWORD}
    daemon = DaemonProcess(tmp_path, **settings).spawn()
    assert daemon.wait() == 2
    assert "kafka_tls_key_password" in daemon.output()
    assert PASSWORD not in daemon.output()


def test_the_rights_in_the_manual_suffice_and_losing_one_is_stale(broker, keys, site):
    def allow(kind, name, operation, permission=AclPermissionType.ALLOW):
        pattern = ResourcePatternType.LITERAL
        rule = AclBinding(kind, name, pattern, "User:limited", "*", operation, permission)
        site.admin.create_acls([rule])[rule].result(DEADLINE_SECONDS)

    other = site.daemon()
    other.stop()
    read, write = AclOperation.READ, AclOperation.WRITE
    rights = {
        "failures": [read, write],
        "checkpoints": [read, write],
        "requests": [read],
        **{name: [write] for name in ("replies", "notices", "rejected")},
    }
    for name, operations in rights.items():
        for operation in operations:
            allow(ResourceType.TOPIC, site.topic(name), operation)
    allow(ResourceType.GROUP, site.topic("daemon"), read)
    settings = settings_for("SASL", "PLAIN", broker, keys) | {"kafka_sasl_username": "limited"}
    daemon = site.daemon(checkpoint_interval=0.1, **settings)
    daemon.send(down=["a", "c"])
    site.send(b"junk")
    assert site.ask(op="cut_off")["cut_off"] == ["b"]
    for name in ("checkpoints", "notices", "rejected"):
        wait_for(lambda name=name: site.read(name))
    assert wait_until_fresh(daemon) == ["a", "c"]
    assert daemon.logs("may not read the topic's settings")

    # Those are the rights of a daemon that keeps no drains.
    assert "AUTHORIZATION_FAILED" in reserve(daemon, "one", "a").body["error"]["message"]
    assert daemon.query(op="cut", nodes=["a"])["ok"]
    # It has no verdict once a replica with more rights has granted one.
    other.start()
    assert reserve(other, "one", "a").status == 200
    assert "AUTHORIZATION_FAILED" in daemon.query(op="cut", nodes=["a"])["error"]["message"]
    allow(ResourceType.TOPIC, site.topic("drains"), read)
    wait_until_fresh(daemon)
    assert "AUTHORIZATION_FAILED" in reserve(daemon, "one", "a").body["error"]["message"]
    allow(ResourceType.TOPIC, site.topic("drains"), write)
    wait_for(lambda: reserve(daemon, "one", "a").status == 200)

    allow(ResourceType.TOPIC, site.topic("failures"), read, AclPermissionType.DENY)
    wait_until_stale(daemon, "TOPIC_AUTHORIZATION_FAILED")
