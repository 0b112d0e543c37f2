import gc
import os
import signal
import threading
import time
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import lcover

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=int(os.environ.get("LCOVER_EXAMPLES", "150")),
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
os.environ["MPLBACKEND"] = "Agg"
# Scripts that tests start must import the same lcover as the tests, installed or not.
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(Path(lcover.__file__).parents[1]), os.environ.get("PYTHONPATH")])
)
# AddressSanitizer alone takes most of a second to mark and free a few gigabytes.
SECONDS_TO_STOP = 5 if os.environ.get("LCOVER_SANITIZE") == "1" else 1


@pytest.fixture
def assert_interruptible():
    """Press Ctrl-C during `run`, which must stop within a second."""

    def check(run, after=0.3):
        # A test run started in the background inherits an ignored SIGINT.
        previous = signal.signal(signal.SIGINT, signal.default_int_handler)
        timer = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT))
        # Hypothesis times collections in a callback, where Python would swallow the interrupt.
        callbacks, gc.callbacks[:] = gc.callbacks[:], []
        started = time.monotonic()
        timer.start()
        try:
            with pytest.raises(KeyboardInterrupt):
                run()
        finally:
            timer.cancel()
            gc.callbacks[:] = callbacks
            signal.signal(signal.SIGINT, previous)
        assert time.monotonic() - started < after + SECONDS_TO_STOP

    return check
