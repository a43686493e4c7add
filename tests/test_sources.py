"""Downloads, against a server on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from lockdownlab import sources


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = {"/whole": b"21", "/cut": b"2", "/other": b"22"}.get(self.path)
        self.send_response(200 if body else 404)
        self.send_header("Content-Length", "2" if body else "0")
        self.end_headers()
        self.wfile.write(body or b"")

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(tiny_book, tmp_path, monkeypatch):
    """Point the toy source at a path of the server, or with no path at its port once closed."""
    monkeypatch.delenv("LOCKDOWNLAB_OFFLINE")
    monkeypatch.setenv("LOCKDOWNLAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

    def stop():
        server.shutdown()
        server.server_close()

    def point(path):
        register = tiny_book / "data/toy/sources.toml"
        register.write_text(
            register.read_text().replace("1/base.txt", f"{server.server_port}/{path}")
        )
        return stop

    yield point
    stop()


def test_a_download_is_kept(serve, lab):
    stop = serve("whole")
    assert lab("data", "verify")[0] == 1
    assert lab("data", "fetch")[0] == 0
    stop()
    assert sources.fetch("base").read_text() == "21"
    assert lab("data", "verify")[0] == 0


@pytest.mark.parametrize(
    ("path", "error", "message"),
    [
        ("cut", sources.Unreachable, "the transfer was cut"),
        ("missing", sources.Unreachable, "404"),
        ("other", sources.WrongChecksum, "wrong checksum"),
    ],
)
def test_a_bad_download_leaves_nothing(serve, tmp_path, path, error, message):
    serve(path)
    with pytest.raises(error, match=message):
        sources.fetch("base")
    assert not list((tmp_path / "cache").iterdir())


def test_no_server(serve):
    serve("whole")()
    with pytest.raises(sources.Unreachable, match="did not answer"):
        sources.fetch("base")
