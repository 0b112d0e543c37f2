"""Work on a second core."""

import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def start(work: Callable[[], Result]) -> Callable[[], Result]:
    """Begin ``work``, and give a function that waits for its result or raises its error.

    An executor would make Ctrl-C wait for the work to end.
    """
    results: list[Result] = []
    errors: list[Exception] = []

    def attempt() -> None:
        try:
            results.append(work())
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()

    def finish() -> Result:
        thread.join()
        if errors:
            raise errors[0]
        return results[0]

    return finish
