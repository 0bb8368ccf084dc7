"""Starting the server."""

import errno
import os
import signal
import socket
import sys
import threading
import time
import webbrowser
from contextlib import suppress
from typing import Any

from packcore.errors import PackcoreError
from packcore.ui.cookies import with_key_cookie
from packcore.ui.locations import APP_FOLDER
from packcore.ui.state.jobs import cut_off_all
from packcore.ui.state.store import Store

_USUAL_PORTS = range(8501, 8601)
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_EVERY_INTERFACE = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def launch(port: int | None, open_browser: bool, host: str = "127.0.0.1") -> None:
    """Serve the app until Ctrl-C. Without a port, the first free one from 8501 is taken."""
    import streamlit as st
    from starlette.middleware import Middleware

    store = Store.from_environment()  # Refuses a bad setting here, and not at the first visit.
    port = _free_port(host, port)
    store.start_sweeping()
    threading.Thread(target=_announce, args=(host, port, open_browser), daemon=True).start()
    sys.argv = [str(APP_FOLDER / "app.py")]  # Streamlit looks for .streamlit/config.toml beside this.
    # Once it has stopped, the server passes the signal on. Either one is the usual end, not a failure.
    handlers = {
        number: signal.signal(number, signal.default_int_handler)
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        with suppress(KeyboardInterrupt):
            st.App(sys.argv[0], middleware=[Middleware(with_key_cookie)]).run(
                config=server_config(host, port)
            )
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        cut_off_all()


def server_config(host: str, port: int) -> dict[str, Any]:
    """What must hold whatever a configuration file says. The look comes from .streamlit/config.toml."""
    config: dict[str, Any] = {"server.address": host, "server.port": port, "server.headless": True}
    # Streamlit's own greeting would ask an outside service for this machine's address.
    config["logger.hideWelcomeMessage"] = True
    if "STREAMLIT_BROWSER_GATHER_USAGE_STATS" not in os.environ:
        config["browser.gatherUsageStats"] = False
    # The loopback's names are always among them, so that the address that we print works.
    named = os.environ.get("STREAMLIT_SERVER_ALLOWED_HOSTS", "").split()
    own = dict.fromkeys([*named, *_LOOPBACK, _EVERY_INTERFACE.get(host, host)])
    config["server.allowedHosts"] = list(own) if named or host in _LOOPBACK else ["*"]
    return config


def _free_port(host: str, wanted: int | None) -> int:
    if wanted is not None and not 0 < wanted < 2**16:
        raise PackcoreError(f"The port must be between 1 and 65535, not {wanted}.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        try:
            socket.create_server((host, port), family=family).close()
        except OSError as error:
            # Windows refuses access to a port that another program has reserved.
            if error.errno != errno.EADDRINUSE and not (
                wanted is None and isinstance(error, PermissionError)
            ):
                raise PackcoreError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from error
        else:
            return port
    raise PackcoreError(f"Port {port} is in use. Choose another with --port.")


def _announce(host: str, port: int, open_browser: bool) -> None:
    address = _EVERY_INTERFACE.get(host, host)
    while True:
        try:
            socket.create_connection((address, port)).close()
            break
        except OSError:
            time.sleep(0.05)
    scheme = "https" if "STREAMLIT_SERVER_SSL_CERT_FILE" in os.environ else "http"
    name = f"[{address}]" if ":" in address else address
    url = f"{scheme}://{name}:{port}/{os.environ.get('STREAMLIT_SERVER_BASE_URL_PATH', '').strip('/')}"
    with suppress(OSError):
        print(f"packcore is running at {url}  (Ctrl-C stops it)", flush=True)
        if host not in _LOOPBACK:
            print(f"It listens on {host}: anyone who can reach this machine can use it.", flush=True)
    if open_browser:
        webbrowser.open(url)
