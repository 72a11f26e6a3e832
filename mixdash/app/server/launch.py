"""`mixdash serve`."""

import contextlib
import ipaddress
import os
import socket
import sys

from mixdash.app.server.gate import LOCAL_NAMES
from mixdash.paths import ROOT


def _listening_address(host: str, port: int) -> str:
    """The address that `host` names. Tried here, since Streamlit would answer a failure with a traceback."""
    if not 0 < port < 2**16:
        raise ValueError(f"The port is {port}. It must be from 1 to 65535.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.create_server((host, port), family=family) as trial:
            return str(trial.getsockname()[0])
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise ValueError(
            f"Cannot listen on {host}, port {port}: {cause.lower()}. Choose another --port or --host."
        ) from None


def serve(host: str, port: int) -> None:
    address = ipaddress.ip_address(_listening_address(host, port))
    flags = [f"--server.address={host}", f"--server.port={port}"]
    if not address.is_loopback:
        print("Anyone who can reach this address can use mixdash: it has no login.", file=sys.stderr)
        # With no name to show, Streamlit would ask an outside service for this machine's address.
        name = socket.gethostname() if address.is_unspecified else host
        flags.append(f"--browser.serverAddress={os.environ.get('STREAMLIT_BROWSER_SERVER_ADDRESS', name)}")
    if "STREAMLIT_SERVER_ALLOWED_HOSTS" not in os.environ:
        names = dict.fromkeys([*LOCAL_NAMES, host]) if address.is_loopback else ["*"]
        flags += [f"--server.allowedHosts={name}" for name in names]

    from click import Abort
    from streamlit.web.cli import main

    with contextlib.suppress(Abort):  # Ctrl-C, which is how a server is meant to end
        main(["run", str(ROOT / "app.py"), *flags], standalone_mode=False)
