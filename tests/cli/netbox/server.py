"""Stand-ins for NetBox on loopback, which answer from the replies of a real one."""

import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple

from yarl import URL

REPLIES = Path(__file__).with_name("replies.json")
PAGE_SIZE = 20


class Reply(NamedTuple):
    body: object
    status: int = 200
    headers: tuple = ()


class Replay:
    """Answers exactly the requests that were recorded."""

    def __init__(self):
        self.replies = json.loads(REPLIES.read_text())

    def __call__(self, url):
        found = self.replies.get(url.path_qs)
        return Reply({"detail": "Not found."}, 404) if found is None else Reply(found)


class Tables(Replay):
    """The recorded rows, which a test may edit, paged by offsets as NetBox did before 4.6."""

    def __init__(self):
        super().__init__()
        self.max_page_size = 7
        self.origin = "http://netbox.invalid"
        self.rows = {}
        for address, reply in self.replies.items():
            if "start" in URL(address).query:
                self.rows.setdefault(self.table(URL(address)), []).extend(reply["results"])

    @staticmethod
    def table(url):
        kinds = {"type": "lags", "kind": "radios"}
        return next((name for key, name in kinds.items() if key in url.query), url.parts[-2])

    def device(self, name):
        return next(row for row in self.rows["devices"] if row["name"] == name)

    def port(self, device, name):
        rows = self.rows["interfaces"]
        return next(row for row in rows if (row["device"]["name"], row["name"]) == (device, name))

    def __call__(self, url):
        if (rows := self.rows.get(self.table(url))) is None:
            return super().__call__(url)
        start = int(url.query.get("offset", 0))
        end = start + min(int(url.query["limit"]), self.max_page_size)
        after = self.origin + url.update_query(offset=end).path_qs if end < len(rows) else None
        return Reply({"count": len(rows), "next": after, "results": rows[start:end]})


@contextlib.contextmanager
def serving(answer, tls=None):
    """Yields the server, with its `url` and the `requests` that it had."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append((self.path, self.headers["Authorization"]))
            body, status, headers = answer(URL(self.path))
            data = body if isinstance(body, bytes) else json.dumps(body).encode()
            with contextlib.suppress(OSError):
                self.send_response(status)
                for name, value in {"Content-Length": len(data), **dict(headers)}.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(data)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        server.requests = []
        thread = threading.Thread(target=server.serve_forever, args=[0.005])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
