"""Python threads over kernels that release the GIL.

Threads live for one call. A pool would not survive a fork, and starting a thread costs little beside
any work that is worth sharing.
"""

import _thread
import contextlib
import os
from collections.abc import Callable

from fortrend._series.checks import whole_number


def usable_cores() -> int:
    """The number of cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count(workers: int | None, useful: int) -> int:
    """Threads to use, given the user's ``workers`` and how many the work could keep busy.

    ``None`` means every core, and a negative number counts back from that, as in SciPy.
    """
    if workers is None:
        return 1 if useful < 2 else min(useful, usable_cores())
    count = whole_number(workers, "workers")
    if count < 0:
        count += usable_cores() + 1
    if count < 1:
        raise ValueError(f"workers={workers} leaves no thread; pass a positive number, or -1 for every core")
    return max(1, min(useful, count))


def run_tasks(task: Callable[[int], object], count: int, threads: int) -> None:
    """Call ``task(0)`` to ``task(count - 1)``, on the calling thread and ``threads - 1`` more.

    After an error or Ctrl-C no further task starts. Of several errors the lowest task's is raised, so
    the outcome does not depend on timing.
    """
    if threads < 2 or count < 2:
        for number in range(count):
            task(number)
        return

    queue = iter(range(count))
    lock = _thread.allocate_lock()
    errors: dict[int, BaseException] = {}
    busy = [_thread.allocate_lock() for _ in range(min(threads, count) - 1)]

    def work() -> None:
        while not errors:
            with lock:
                number = next(queue, None)
            if number is None:
                return
            try:
                task(number)
            except Exception as error:
                errors[number] = error

    def assist(working: _thread.LockType) -> None:
        with working:
            work()

    # threading.Thread would wait for each thread to start and to end, a tenth of a millisecond each time.
    # Here only a running task is waited for: a thread that comes late finds nothing left to do.
    try:
        with contextlib.suppress(RuntimeError):  # the system has no more threads to give; do with fewer
            for working in busy:
                _thread.start_new_thread(assist, (working,))
        work()
    except BaseException as interrupt:
        errors[-1] = interrupt
    for working in busy:
        with working:
            pass
    if errors:
        raise errors[min(errors)]
