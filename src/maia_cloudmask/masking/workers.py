"""Work shared out among processes, with its results in order."""

import multiprocessing
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from maia_cloudmask.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")
_inherited: list[Callable[[Any], Any]] = []  # a worker's function, which is never pickled


def in_order(
    work: Callable[[Item], Result], items: Iterable[Item], workers: int
) -> Iterator[Result]:
    """Like `map`. Only a few results wait at a time, so memory does not grow with the items."""
    if workers < 2:
        yield from map(work, items)
        return
    context = multiprocessing.get_context("fork")
    waiting: deque[Future[Result]] = deque()
    try:
        with ProcessPoolExecutor(workers, context, adopt, (work,)) as pool:
            for item in items:
                waiting.append(pool.submit(do_adopted, item))
                if len(waiting) > workers:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
    except BrokenProcessPool:
        raise InputError("A worker was stopped. If memory ran out, lower --cores.") from None


def adopt(work: Callable[[Any], Any]) -> None:
    """Starts a forked worker."""
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)  # the cores are shared out by process
    _inherited[:] = [work]


def do_adopted(item: Any) -> Any:
    return _inherited[0](item)
