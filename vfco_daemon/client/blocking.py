"""The client over HTTP, for code that does not await: scripts and notebooks."""

import asyncio
import concurrent.futures
import functools
import inspect
import os
import threading
import weakref
from collections.abc import Callable, Coroutine, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeAlias, TypeVar

from msgspec import Struct

from vfco_daemon.client.errors import ClientError
from vfco_daemon.client.http import DEFAULT_URL, HttpClient

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")
_Call: TypeAlias = Coroutine[Any, Any, _Result]


class _LoopThread:
    """An async client on an event loop of its own, since the caller's thread may be running one."""

    def __init__(self, client: HttpClient) -> None:
        self.client = client
        self.process = os.getpid()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._run, name="vfco-client", daemon=True)
        self._thread.start()

    def submit(self, call: _Call[_Result]) -> concurrent.futures.Future[_Result]:
        return asyncio.run_coroutine_threadsafe(call, self._loop)

    def stop(self) -> None:
        # A forked child has no such thread, and the connections are its parent's.
        if self.process == os.getpid():
            self._loop.call_soon_threadsafe(self._loop.stop)
            # The garbage collector may call this from any thread.
            if threading.current_thread() is not self._thread:
                self._thread.join()

    def _run(self) -> None:
        try:
            self._loop.run_forever()
            self._loop.run_until_complete(self._close())
        finally:
            self._loop.close()

    async def _close(self) -> None:
        calls = asyncio.all_tasks() - {asyncio.current_task()}
        for call in calls:
            call.cancel()
        await asyncio.gather(*calls, return_exceptions=True)
        await self.client.close()


def _blocking(
    method: Callable[Concatenate[HttpClient, _Parameters], _Call[_Result]],
) -> Callable[Concatenate["BlockingHttpClient", _Parameters], _Result]:
    def call(
        self: "BlockingHttpClient", /, *given: _Parameters.args, **named: _Parameters.kwargs
    ) -> _Result:
        return self._wait_for(method, given, named)

    functools.update_wrapper(call, method, assigned=("__name__", "__annotations__"))
    call.__qualname__ = f"BlockingHttpClient.{method.__name__}"
    # Without the link to the coroutine function, no tool takes this for one.
    vars(call).clear()
    vars(call)["__signature__"] = signature = inspect.signature(method)
    paragraphs = [inspect.getdoc(method) or f"As `HttpClient.{method.__name__}`, but it blocks."]
    reply = signature.return_annotation
    if isinstance(reply, type) and issubclass(reply, Struct) and reply.__doc__:
        paragraphs.append(f"Returns a {reply.__name__}. {inspect.cleandoc(reply.__doc__)}")
    call.__doc__ = "\n\n".join(paragraphs)
    return call


class BlockingHttpClient:
    """`HttpClient` without `await`: the same arguments, methods, replies and errors.

    It works where an event loop is running, as in a notebook, and threads may share it. Ctrl-C
    ends the call, and leaves the client usable. Use it in `with`, or call `close`; if neither,
    it is closed when it is dropped or the program ends.
    """

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        token: str | None = None,
        ca_file: str | Path | None = None,
        timeout: float = 30.0,
    ) -> None:
        self._connect = functools.partial(
            HttpClient, url, token=token, ca_file=ca_file, timeout=timeout
        )
        self._connect()  # Refuses a bad argument here, and not at the first call.
        self._url = url
        self._lock = threading.Lock()
        self._thread: _LoopThread | None = None
        self._stop: Callable[[], object] = lambda: None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._url!r})"

    def close(self) -> None:
        """Releases the connections, and ends any call under way. A later call opens new ones."""
        with self._lock:
            self._thread = None
            self._stop()

    def _wait_for(
        self, method: Callable[..., _Call[_Result]], given: tuple[Any, ...], named: dict[str, Any]
    ) -> _Result:
        given = tuple(map(_read_out, given))
        named = {name: _read_out(value) for name, value in named.items()}
        with self._lock:
            if self._thread is None or self._thread.process != os.getpid():
                self._thread = _LoopThread(self._connect())
                self._stop = weakref.finalize(self, self._thread.stop)
            reply = self._thread.submit(method(self._thread.client, *given, **named))
        try:
            return reply.result()
        except concurrent.futures.CancelledError:
            raise ClientError("the client was closed during the call") from None
        finally:
            reply.cancel()  # After Ctrl-C this drops the connection, so the daemon stops work too.

    # Every method of HttpClient is added below. Those named here have exact types for checkers.
    send = _blocking(HttpClient.send)
    ask = _blocking(HttpClient.ask)
    connected = _blocking(HttpClient.connected)
    connected_pairs = _blocking(HttpClient.connected_pairs)
    what_if = _blocking(HttpClient.what_if)
    components = _blocking(HttpClient.components)
    cut_off = _blocking(HttpClient.cut_off)
    critical = _blocking(HttpClient.critical)
    paths = _blocking(HttpClient.paths)
    at_risk = _blocking(HttpClient.at_risk)
    why = _blocking(HttpClient.why)
    repairs = _blocking(HttpClient.repairs)
    plan = _blocking(HttpClient.plan)
    state = _blocking(HttpClient.state)
    history = _blocking(HttpClient.history)
    clear = _blocking(HttpClient.clear)
    reload = _blocking(HttpClient.reload)
    reserve = _blocking(HttpClient.reserve)
    release = _blocking(HttpClient.release)
    drains = _blocking(HttpClient.drains)
    drained = _blocking(HttpClient.drained)
    accept_drain_loss = _blocking(HttpClient.accept_drain_loss)
    labels = _blocking(HttpClient.labels)

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Callable[..., Any]: ...


def _read_out(argument: object) -> object:
    """An iterator, such as a database's cursor, may work only in its own thread."""
    return list(argument) if isinstance(argument, Iterator) else argument


for _name, _method in inspect.getmembers(HttpClient, inspect.iscoroutinefunction):
    if not _name.startswith("_") and _name not in vars(BlockingHttpClient):
        setattr(BlockingHttpClient, _name, _blocking(_method))
