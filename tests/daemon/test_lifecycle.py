"""Starting, reloading and stopping the real process."""

import os
import platform
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.daemon.process import RING, DaemonProcess, wait_for


def test_it_is_alive_while_it_preprocesses_and_stops_without_waiting_for_that(tmp_path):
    os.mkfifo(tmp_path / "never.txt")
    daemon = DaemonProcess(tmp_path, topology=tmp_path / "never.txt")
    try:
        daemon.start(ready=False)
        assert daemon.get("/healthz").status == 200
        assert daemon.metric("vfco_ready") == 0
        for response in (
            daemon.get("/readyz"),
            daemon.get("/v1/state"),
            daemon.get("/v1/map"),
            daemon.get("/v1/search?q=a"),
            daemon.post("/v1/query", {"op": "components"}),
            daemon.post("/v1/events", {"down": ["a"]}),
            daemon.post("/v1/clear", {"nodes": ["a"]}),
        ):
            assert (response.status, response.body["error"]["code"]) == (503, "not_ready")
        daemon.signal(signal.SIGHUP)
        assert daemon.stop() == 0
    finally:
        daemon.kill()


def test_signals_do_no_harm_before_the_settings_are_read(tmp_path):
    os.mkfifo(tmp_path / "slow.yaml")
    daemon = DaemonProcess(tmp_path, config=tmp_path / "slow.yaml").spawn()
    try:
        # Opening a pipe waits for its reader.
        with (tmp_path / "slow.yaml").open("w"):
            daemon.signal(signal.SIGHUP)
            assert daemon.stop() == 0
    finally:
        daemon.kill()


def test_a_restart_keeps_the_failures_and_skips_preprocessing(tmp_path):
    with DaemonProcess(tmp_path, terminals="root", wait_timeout=600, shutdown_timeout=2) as daemon:
        assert (daemon.state_dir / "url").read_text().strip() == daemon.url
        assert daemon.logs("preprocessing")
        daemon.send(down=["a", "c"])
        with ThreadPoolExecutor(1) as pool, socket.create_connection(daemon.address):
            pool.submit(daemon.query, op="components", after={"0": 99})
            wait_for(lambda: daemon.metric("vfco_waiting_requests") == 1)
            assert daemon.stop() == 0
        assert not (daemon.state_dir / "url").exists()
        assert {record["level"] for record in daemon.logs()} == {"info"}

        daemon.start()
        assert not daemon.logs("preprocessing")
        assert daemon.query(op="cut_off")["cut_off"] == ["b"]

        second = DaemonProcess(tmp_path / "second", state_dir=daemon.state_dir).spawn()
        assert second.wait() == 2
        assert "another daemon is using it" in second.output()
        assert (daemon.state_dir / "url").read_text().strip() == daemon.url


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"terminals": "rot"}, "root"), ({"listen": "taken"}, "cannot listen on")],
)
def test_a_bad_start_says_why_and_exits_with_2(tmp_path, settings, words):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        if "listen" in settings:
            settings = {"listen": f"127.0.0.1:{taken.getsockname()[1]}"}
        daemon = DaemonProcess(tmp_path, **settings).spawn()
        assert daemon.wait() == 2
    (record,) = daemon.logs("cannot start")
    assert words in record["error"]
    assert "Traceback" not in daemon.output()


def test_a_reload_keeps_failures_by_name_and_refuses_a_bad_file(tmp_path):
    with DaemonProcess(tmp_path, terminals="root") as daemon:
        assert daemon.send(down=["a", "new"])["unknown"] == ["new"]
        served = daemon.state()["as_of"]["topology"]
        without_terminal = RING.replace("root", "renamed")
        for text in ("", "root a\nb\n\0", "root a\n", without_terminal, None):
            if text is None:
                daemon.topology.unlink()
            else:
                daemon.topology.write_text(text)
            assert not daemon.reload()
            assert daemon.state()["as_of"]["topology"] == served
        assert "down from 4" in daemon.logs("reload is refused")[2]["error"]
        assert "Traceback" not in daemon.output()

        daemon.topology.write_text("far new\nnew b\n" + RING)
        assert daemon.reload()
        state = daemon.state()
        assert (sorted(state["down"]), state["cut_off"]) == (["a", "new"], ["far"])
        assert daemon.metric("vfco_info", topology=state["as_of"]["topology"]) == 1


def test_a_reload_refuses_a_file_that_has_lost_its_terminals(tmp_path):
    file, links = tmp_path / "network.yaml", "links: [[gateway, a], [a, b]]\n"
    file.write_text("terminals: [gateway]\n" + links)
    with DaemonProcess(tmp_path, topology=file) as daemon:
        file.write_text(links)
        assert not daemon.reload()
        assert daemon.query(op="cut", nodes=["gateway"])["safe"] is False


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it is glibc's heap that keeps them")
def test_reloads_give_back_the_memory_of_their_builds(tmp_path):
    file = tmp_path / "path.txt"
    file.write_text("".join(f"n{v} n{v + 1}\n" for v in range(500_000)))
    with DaemonProcess(tmp_path, topology=file) as daemon:
        first = daemon.metric("process_resident_memory_bytes")
        for number in range(3):
            with file.open("a") as stream:
                stream.write(f"n0 new{number}\n")
            assert daemon.reload()
        wait_for(lambda: daemon.metric("process_resident_memory_bytes") < 1.1 * first)


def test_systemd_hears_of_each_step(tmp_path):
    name = f"vfco-test-{os.getpid()}"
    environment = {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "2000000"}
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0{name}")
        manager.settimeout(60)

        def heard_until(start):
            heard = [manager.recv(4096).decode()]
            while not heard[-1].startswith(start):
                heard.append(manager.recv(4096).decode())
            return heard

        daemon = DaemonProcess(tmp_path, environment=environment).spawn()
        try:
            starting = heard_until("READY=1")
            assert daemon.logs("ready")
            assert "EXTEND_TIMEOUT_USEC=30000000" in starting
            assert "STATUS=preprocessing the topology" in starting
            serving = heard_until("STATUS=serving") + heard_until("WATCHDOG=1")
            assert not any(message.startswith("EXTEND") for message in serving)

            daemon.topology.write_text("")
            daemon.signal(signal.SIGHUP)
            assert "\nMONOTONIC_USEC=" in heard_until("RELOADING=1")[-1]
            heard_until("READY=1")
            assert daemon.logs("reload is refused")

            daemon.signal(signal.SIGINT)
            heard_until("STOPPING=1")
            assert daemon.wait() == 0
        finally:
            daemon.kill()
