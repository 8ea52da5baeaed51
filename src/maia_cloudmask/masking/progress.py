"""How far a long piece of work has come."""

import sys
from collections.abc import Iterable, Iterator
from typing import Protocol, TypeVar

from maia_cloudmask.core.terminal import guarded_output, unguarded

Item = TypeVar("Item")


class Progress(Protocol):
    def __call__(self, items: Iterable[Item], doing: str, total: int | None) -> Iterator[Item]: ...


def progress_bar(items: Iterable[Item], doing: str, total: int | None) -> Iterator[Item]:
    """A bar on a terminal or in a notebook, and nothing elsewhere."""
    if total in (0, 1) or not _is_watched():
        yield from items
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn
    from rich.progress import Progress as Bar

    columns = *Bar.get_default_columns(), MofNCompleteColumn()
    console = Console(file=unguarded(sys.stderr), soft_wrap=True)
    # No thread redraws it, since one would write into what a scene's job prints.
    with (
        Bar(
            *columns, console=console, auto_refresh=False, redirect_stdout=sys.stdout.isatty()
        ) as bar,
        guarded_output(),
    ):
        task, drawn = bar.add_task(doing, total=total), bar.get_time()
        for item in items:
            yield item
            bar.advance(task)
            if bar.get_time() - drawn > 0.1:  # drawing takes longer than a small scene does
                drawn = bar.get_time()
                bar.refresh()


def progress(items: Iterable[Item], doing: str, total: int | None) -> Iterator[Item]:
    """A bar on a terminal. In a batch job's log, a line for each twentieth."""
    if _is_watched() or total is None or total < 2:
        yield from progress_bar(items, doing, total)
        return
    for done, item in enumerate(items, 1):
        yield item
        if done == total or done % max(total // 20, 10) == 0:
            print(f"{doing}: {done} of {total}", file=sys.stderr, flush=True)


def _is_watched() -> bool:
    return sys.stderr.isatty() or "ipykernel" in sys.modules
