"""Ctrl-C: a clean stop if that comes soon, and else an abrupt one.

Python raises KeyboardInterrupt only between its own instructions. A compiler or a long matrix routine can hold it
up or swallow it. A file takes its place only when it is whole, so it is safe to leave regardless.
"""

import os
import signal
import socket
import threading
import time

from .status import INTERRUPTED

# Seconds for the clean stop.
_GRACE = 1.2
_STDERR = 2
_SHOW_CURSOR = b"\x1b[?25h\n"

_pressed = threading.Event()


def was_pressed() -> bool:
    """Whether Ctrl-C was pressed, whatever became of its KeyboardInterrupt."""
    return _pressed.is_set()


def watch_for_ctrl_c() -> None:
    """Install the handlers that end the process soon after Ctrl-C."""
    # The interpreter writes each signal's number to this socket at once, whatever the main thread is doing.
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.signal(signal.SIGINT, _interrupt)
    signal.set_wakeup_fd(writer.fileno())
    threading.Thread(target=_leave_soon_after_ctrl_c, args=(reader, writer), daemon=True).start()


def _interrupt(*_: object) -> None:
    _pressed.set()
    raise KeyboardInterrupt


def _leave_soon_after_ctrl_c(reader: socket.socket, writer: socket.socket) -> None:
    with reader, writer:
        while signal.SIGINT not in reader.recv(64):
            pass
        time.sleep(_GRACE)
        if os.isatty(_STDERR):
            os.write(_STDERR, _SHOW_CURSOR)  # the progress bar hides it
        os._exit(INTERRUPTED)
