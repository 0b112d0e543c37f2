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
    """Press Ctrl-C during `run`, which must stop within a second of its own processor time.

    That does not grow on a busy machine. `after` is seconds to wait, or a function that waits.
    """

    def check(run, after=0.3):
        ended, pressed = threading.Event(), []

        def press():
            after() if callable(after) else ended.wait(after)
            if not ended.is_set():
                pressed.append(time.process_time())
                os.kill(os.getpid(), signal.SIGINT)

        # A test run started in the background inherits an ignored SIGINT.
        previous = signal.signal(signal.SIGINT, signal.default_int_handler)
        # Collecting other tests' garbage runs callbacks, where Python would swallow the interrupt.
        gc.disable()
        try:
            with pytest.raises(KeyboardInterrupt):
                threading.Thread(target=press).start()
                run()
        finally:
            ended.set()
            gc.enable()
            signal.signal(signal.SIGINT, previous)
        assert time.process_time() - pressed[0] < SECONDS_TO_STOP

    return check
