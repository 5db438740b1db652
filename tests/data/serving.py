"""A web server on the loopback interface, for the tests of downloads."""

import contextlib
import io
import shutil
import ssl
import subprocess
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote

import pytest


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = unquote(self.path).lstrip("/")
        self.server.asked.append(path)
        if path not in self.server.files:
            self.send_error(404)
            return
        content = self.server.files[path]
        self.send_response(200)
        for name, value in ({"Content-Length": len(content)} | self.server.headers).items():
            if value is not None:
                self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if path in self.server.cut else content)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serving(monkeypatch, data_folder, certificate=None):
    """Allow downloads into ``data_folder``, and yield a server.

    Fill its ``files``; paths in its ``cut`` break off halfway; ``asked`` lists the requests.
    """
    monkeypatch.delenv("EEGBENCH_OFFLINE")
    monkeypatch.setenv("EEGBENCH_DATA", str(data_folder))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.headers, server.cut, server.asked = {}, {}, set(), []
        server.url = f"{'https' if certificate else 'http'}://127.0.0.1:{server.server_port}"
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate, certificate.with_suffix(".key"))
            server.socket = context.wrap_socket(server.socket, server_side=True)
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


def self_signed(folder):
    if not shutil.which("openssl"):
        pytest.skip("needs the openssl command")
    file = folder / "server.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    names = "-subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1"
    files = ["-out", file, "-keyout", file.with_suffix(".key")]
    subprocess.run([*command.split(), *names.split(), *files], check=True, capture_output=True)
    return file


def tar_of(members, compression="gz"):
    """A member is bytes, or the target of a symbolic link as text."""
    with io.BytesIO() as stream:
        with tarfile.open(fileobj=stream, mode=f"w:{compression}") as tar:
            for name, content in members.items():
                member = tarfile.TarInfo(name)
                if isinstance(content, str):
                    member.type, member.linkname, content = tarfile.SYMTYPE, content, b""
                member.size = len(content)
                tar.addfile(member, io.BytesIO(content))
        return stream.getvalue()
