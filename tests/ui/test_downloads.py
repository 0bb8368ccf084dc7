"""A download is the visitor's own bytes, and nobody else can fetch it."""

import http.client
import re
import shutil
import socket
import ssl
import subprocess
import time
from base64 import b64encode

import pytest
from playwright.sync_api import expect

from tests.processes import PATIENCE_SECONDS, started
from tests.ui import driver

# Two files that agree in name, length, start, middle and end. The slow one waits until it is cancelled.
PAGE = """
import time
import streamlit as st
from packcore.monitor import checkpoint
from packcore.ui.widgets import downloads

def made_of(letter):
    return lambda _: b"0" * 300_000 + letter + b"\\xff" * 1_000_000

def slow(_):
    while True:
        checkpoint()
        time.sleep(0.05)

downloads._PIECE_BYTES = 500_000
st.title("Downloads")
downloads.show_downloads("page")
for key, make in (("a", made_of(b"a")), ("b", made_of(b"b")), ("slow", slow), ("empty", lambda _: "")):
    downloads.download_buttons(key, "same", make, ["csv"])
"""


def test_look_alike_files_reach_each_visitor_whole_and_by_no_address(browser, tmp_path):
    (tmp_path / "page.py").write_text(PAGE)
    command = [str(tmp_path / "page.py") if word == "app.py" else word for word in driver.STREAMLIT_RUN]
    with driver.serve(tmp_path / "server.log", command) as url:
        first, second = driver.Visitor(browser, url), driver.Visitor(browser, url)
        addresses = []
        for visitor, letter in ((first, "a"), (second, "b")):
            visitor.page.on("download", lambda download: addresses.append(download.url))
            visitor.visit()
            assert visitor.download(f"{letter}-csv") == b"0" * 300_000 + letter.encode() + b"\xff" * 1_000_000
        first.page.locator(".st-key-slow-csv button").click()
        expect(first.main).to_contain_text("Making same.csv")
        assert first.download("b-csv")[300_000:300_001] == b"b"
        assert first.download("empty-csv") == b""
        assert [address.partition(":")[0] for address in addresses] == ["blob"] * 4
        assert first.faults + second.faults == []
        first.context.close()
        second.context.close()


def test_no_page_uses_streamlits_media_store():
    sources = [*(driver.ROOT / "packcore" / "ui").rglob("*.py"), *(driver.ROOT / "pages").glob("*.py")]
    calls = re.compile(r"\.(download_button|image|pyplot|audio|video|pdf)\(")
    assert [path.name for path in sources if calls.search(path.read_text(encoding="utf-8"))] == []


@pytest.mark.skipif(not (shutil.which("nginx") and shutil.which("openssl")), reason="needs nginx and openssl")
def test_behind_the_manuals_nginx_block_the_cookie_is_secure(server, tmp_path):
    manual = (driver.ROOT / "docs" / "serving.md").read_text(encoding="utf-8")
    block = re.search("```nginx\n(.*?)```", manual, re.DOTALL)[1]
    block = block.replace("http://127.0.0.1:8501", server).replace("/etc/nginx", str(tmp_path))
    (tmp_path / "packcore.htpasswd").write_text("visitor:{PLAIN}secret\n")
    certify = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=localhost"
    subprocess.run(["openssl", *certify.split()], cwd=tmp_path, check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    folders = "".join(f"{use}_temp_path .;" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (tmp_path / "nginx.conf").write_text(
        f"""daemon off; master_process off; pid nginx.pid; events {{}}
        http {{ access_log off; {folders} server {{
            listen 127.0.0.1:{port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem; {block}
        }} }}"""
    )
    with started(["nginx", "-p", str(tmp_path), "-c", "nginx.conf", "-e", "stderr"]) as proxy:
        while proxy.poll() is None and not driver.listens(port):
            time.sleep(0.05)
        trust = ssl.create_default_context(cafile=tmp_path / "cert.pem")
        client = http.client.HTTPSConnection("localhost", port, timeout=PATIENCE_SECONDS, context=trust)
        login = f"Basic {b64encode(b'visitor:secret').decode()}"
        client.request("GET", "/", headers={"Accept": "text/html", "Authorization": login})
        cookie = client.getresponse().getheader("Set-Cookie")
        client.close()
    assert re.fullmatch("packcore-key=.*; HttpOnly; Secure", cookie)
