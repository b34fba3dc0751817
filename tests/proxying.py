"""Real nginx with HTTPS, in front of a server on loopback."""

import os
import re
import shutil
import subprocess
from contextlib import contextmanager

import pytest
import requests

from serving import ROOT, free_port, wait_for

needs_nginx = pytest.mark.skipif(
    not shutil.which("nginx") and not os.environ.get("CI"), reason="nginx is not installed"
)
_MANUAL = (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8")
BLOCK = re.search("```nginx\n(.*?)```", _MANUAL, re.DOTALL)[1]


@contextmanager
def nginx(folder, server, block=BLOCK):
    """Gives its address. Its certificate is `cert.pem` in the folder."""
    port, block = free_port(), block.replace("8050", str(server.port))
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1",
         "-nodes", "-keyout", "key.pem", "-out", "cert.pem", "-subj", "/CN=127.0.0.1",
         "-addext", "subjectAltName=IP:127.0.0.1"],
        cwd=folder, check=True, capture_output=True,
    )  # fmt: skip
    folders = " ".join(
        f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}\n"
        f"http {{ access_log off; {folders} server {{ listen 127.0.0.1:{port} ssl;\n"
        f"ssl_certificate cert.pem; ssl_certificate_key key.pem;\n{block} }} }}"
    )
    with subprocess.Popen(
        ["nginx", "-p", folder, "-e", "error.log", "-c", "nginx.conf"]
    ) as process:
        try:
            wait_for((folder / "nginx.pid").exists, 30)
            yield f"https://127.0.0.1:{port}/ecophase/"
        finally:
            process.terminate()


class _Bound(requests.adapters.HTTPAdapter):
    def __init__(self, address):
        self.address = address
        super().__init__()

    def init_poolmanager(self, *given, **named):
        super().init_poolmanager(*given, **named, source_address=(self.address, 0))


def client_at(address, folder):
    """A session whose connections come from that address of loopback."""
    session = requests.Session()
    session.trust_env, session.verify = False, str(folder / "cert.pem")
    for scheme in ("http://", "https://"):
        session.mount(scheme, _Bound(address))
    return session
