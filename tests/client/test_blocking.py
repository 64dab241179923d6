import gc
import inspect
import signal
import socket
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.daemon.process import DaemonProcess
from vfco_daemon.client import (
    BlockingHttpClient,
    ClientError,
    Event,
    HttpClient,
    RefusedError,
    UnreachableError,
)
from vfco_daemon.errors import ArgumentError


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with DaemonProcess(tmp_path_factory.mktemp("daemon"), terminals="root") as daemon:
        yield daemon


@pytest.fixture
def silent():
    """A server that never answers, and its address."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        yield server, f"127.0.0.1:{server.getsockname()[1]}"


def python(script, *arguments):
    command = [sys.executable, "-W", "error::ResourceWarning", "-c", script, *arguments]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(command, text=True, **pipes)


def has_thread():
    return any(thread.name == "vfco-client" for thread in threading.enumerate())


@pytest.mark.parametrize("name", ["__init__", *(n for n in dir(HttpClient) if n[0] != "_")])
def test_no_method_is_missing(name):
    method = getattr(BlockingHttpClient, name)
    assert inspect.signature(method) == inspect.signature(getattr(HttpClient, name))
    assert not inspect.iscoroutinefunction(method)
    assert inspect.getdoc(method)


def test_a_new_question_needs_no_edit(daemon):
    script = """
import sys
from vfco_daemon.client import Client
async def pieces(self): return (await self.components()).components
Client.pieces = pieces
from vfco_daemon.client import BlockingHttpClient
client = BlockingHttpClient(sys.argv[1])
print(client.pieces())
"""
    # It is never closed, and must end without a complaint all the same.
    assert python(script, daemon.url).communicate(timeout=60) == ("1\n", "")


async def test_it_works_inside_a_running_loop(daemon):
    with BlockingHttpClient(daemon.url) as client:
        client.send(Event(down=["a", "c"]))
        assert client.cut_off().cut_off == ["b"]
        client.clear(["a", "c"])
        assert client.connected("a", v="c", assume_down=["b"]) is True
        with pytest.raises(RefusedError, match="unknown_node"):
            client.connected("a", "nobody")
        with pytest.raises(TypeError):
            client.connected("a")
    assert not has_thread()


def test_threads_share_it_and_a_cursor_stays_in_its_own(daemon):
    database = sqlite3.connect(":memory:")
    with BlockingHttpClient(daemon.url) as client, ThreadPoolExecutor(4) as pool:
        verdicts = pool.map(lambda node: client.what_if([node]).safe, ["a", "root"] * 10)
        assert list(verdicts) == [True, False] * 10
        assert client.connected_pairs(database.execute("SELECT 'a', 'b'")) == [True]
    database.close()


def test_it_can_be_closed_twice_used_again_and_dropped(daemon):
    client = BlockingHttpClient(daemon.url)
    for _ in range(2):
        client.close()
        assert client.state().nodes == 4
    del client
    gc.collect()
    assert not has_thread()


def test_bad_arguments_and_silence(silent):
    with pytest.raises(ArgumentError):
        BlockingHttpClient("ftp://127.0.0.1")
    with BlockingHttpClient(silent[1], timeout=0.05) as client, pytest.raises(UnreachableError):
        client.state()


def test_closing_ends_a_call_in_another_thread(silent):
    client = BlockingHttpClient(silent[1], timeout=600)
    with ThreadPoolExecutor() as pool:
        call = pool.submit(client.state)
        with silent[0].accept()[0]:
            client.close()
            with pytest.raises(ClientError, match="closed"):
                call.result()


def test_ctrl_c_drops_the_call_and_keeps_the_client(silent):
    script = """
import signal, sys
from vfco_daemon.client import BlockingHttpClient
signal.signal(signal.SIGINT, signal.default_int_handler)
with BlockingHttpClient(sys.argv[1], timeout=600) as client:
    for _ in range(2):
        try:
            client.state()
        except KeyboardInterrupt:
            print("interrupted")
    input()
"""
    process = python(script, silent[1])
    try:
        for _ in range(2):
            with silent[0].accept()[0] as connection, connection.makefile("rb") as stream:
                connection.settimeout(60)
                assert stream.readline().startswith(b"GET /v1/state")
                process.send_signal(signal.SIGINT)
                stream.read()  # Until the client hangs up.
        assert process.communicate("\n", timeout=60) == ("interrupted\n" * 2, "")
    finally:
        process.kill()


def test_a_forked_child_gets_connections_of_its_own(daemon):
    script = """
import os, sys
from vfco_daemon.client import BlockingHttpClient
client = BlockingHttpClient(sys.argv[1])
client.state()
if child := os.fork():
    os.waitpid(child, 0)
print(client.state().nodes, flush=True)
"""
    assert python(script, daemon.url).communicate(timeout=60)[0] == "4\n4\n"
