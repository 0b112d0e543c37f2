"""Blocks of work that release the GIL, spread over threads that stop for Ctrl-C."""

import numbers
import os
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

from .errors import LcoverError
from .text import show
from .watch import Watch

Block = TypeVar("Block")


class _Cancelled(Exception):
    pass


def worker_count(workers: int | None) -> int:
    """None and -1 mean every core that this process may use."""
    if workers is not None and (not isinstance(workers, numbers.Integral) or workers is False):
        raise LcoverError(f"workers must be a whole number, not {show(workers)}")
    if workers is None or workers == -1:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if workers < 1:
        raise LcoverError(f"workers is {workers}: it must be 1 or more, or None for every core")
    return int(workers)


def run_blocks(
    work: Callable[[Block, Watch], None], blocks: Sequence[Block], workers: int, watch: Watch
) -> None:
    """Run every block. If several fail, the error is the first block's, as on one thread."""
    if workers == 1 or len(blocks) <= 1:
        for done, block in enumerate(blocks):
            watch.expired(done / len(blocks))
            work(block, watch)
        return

    # Plain threads, as importing an executor would be a tenth of a first solve of a million sets.
    pending, failed, errors, finished = enumerate(blocks), [len(blocks)], {}, []

    def run(at: int, block: Block) -> None:
        def report(_done: float) -> None:
            if min(failed) < at:
                raise _Cancelled
            if own.gap >= 0:
                watch.gap = own.gap

        own = Watch(watch.remaining(), report)
        work(block, own)

    def drain() -> None:
        for at, block in pending:
            if min(failed) < at:
                return
            try:
                run(at, block)
            except BaseException as error:
                errors[at] = error
                failed.append(at)
            finished.append(at)

    threads = [threading.Thread(target=drain) for _ in range(min(workers, len(blocks)))]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive():  # signals reach this thread only
                thread.join(0.1)
                watch.expired(len(finished) / len(blocks))
    finally:
        failed.append(-1)
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()
    if errors:
        raise errors.pop(min(errors))
