"""Setting up a process that is giveway's own: the command, or a worker. A user's program is left as it is."""

import atexit
import gc
import os
import signal
import threading
import time

# New objects between two collections of garbage. With Python's 700, the imports and SimPy take a fifth longer.
_OBJECTS_A_COLLECTION = 100_000


def collect_garbage_seldom() -> None:
    """Make the garbage collector run seldom, and not at all at the exit, where it would only delay the end."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)


def start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    collect_garbage_seldom()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
