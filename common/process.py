"""Setting up a process that is giveway's own: the command, or a worker. A user's program is left as it is."""

import atexit
import gc
import os
import signal
import threading
import time

# New objects between two collections of garbage. With Python's 700, the imports and SimPy take a fifth longer.
_OBJECTS_A_COLLECTION = 100_000


def set_up_process() -> None:
    """Tune a process that runs nothing but giveway. It must be called before numpy is imported."""
    # The matrices are small, and the threads of linear algebra would spin on the cores that the workers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    # A last collection would only delay the exit.
    atexit.register(gc.freeze)


def start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    set_up_process()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
