"""Listening for the page: a socket on the loopback address, and uvicorn in a thread."""

import errno
import os
import secrets
import socket
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import uvicorn
from starlette.types import ASGIApp

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from simulator.desk.guard import LOOPBACK, Guard


def listening(port: int) -> socket.socket:
    """Taken before the scenario is read, so that a port in use is told at once."""
    if not isinstance(port, int) or not 0 <= port <= 65535:
        mend = "Give a number up to 65535, or 0 for any free port"
        raise InputError(Problem(argument("port"), f"{port!r} is not a port", mend))
    # Naming the protocol lets asyncio send each answer at once, and not wait to fill a packet.
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        if os.name == "posix":  # so that a desk can start again at once on the port that it left
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((LOOPBACK, port))
        listener.listen()
    except OSError as error:
        listener.close()
        taken = error.errno == errno.EADDRINUSE
        why = "is in use, perhaps by another desk" if taken else f"is refused ({error.strerror})"
        mend = f"Give another, or leave out {mention('port')} to take any that is free"
        raise InputError(Problem(argument("port"), f"port {port} {why}", mend)) from None
    return listener


class Desk:
    """A running desk. `address` opens it, and `edits_file` always holds its edits."""

    def __init__(
        self, application: ASGIApp, listener: socket.socket, edits_file: Path, held: ExitStack
    ) -> None:
        port, token = listener.getsockname()[1], secrets.token_hex(16)
        self.address = f"http://{LOOPBACK}:{port}/?token={token}"
        self.edits_file = edits_file
        self._held = held
        config = uvicorn.Config(
            Guard(application, port, token),
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            loop="asyncio",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        self._thread.start()

    def wait(self) -> None:
        """Return when the desk is closed. Ctrl-C interrupts this."""
        while self._thread.is_alive():
            self._thread.join(0.5)

    def close(self) -> None:
        self._server.should_exit = True
        self._thread.join()
        self._held.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Desk at {self.address}>"
