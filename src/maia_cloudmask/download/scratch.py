"""Files that are fetched for a moment: one group is read while the next is on its way."""

import itertools
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeVar

from maia_cloudmask.archive.links import Link, is_remote, read_links
from maia_cloudmask.containers.atomic import write_text
from maia_cloudmask.download.errors import GoneError, LoginError
from maia_cloudmask.errors import InputError

if TYPE_CHECKING:
    from maia_cloudmask.download.client import Client

Item = TypeVar("Item")
_REFUSED = "login-refused.txt"


class _SparedError(Exception):
    """Not fetched ahead, since another file of its group is gone."""


class Scratch:
    """Local paths are left as they are. A run begins by emptying the folder above `folder`."""

    def __init__(self, folder: Path, link_files: Sequence[str]) -> None:
        # A cluster job can outlive its run, and must never take another job's files for its own.
        self._folder = folder.with_name(f"{folder.name}.{uuid.uuid4().hex[:8]}")
        self._link_files = link_files
        self._refused = folder.parent / _REFUSED
        self._files: dict[str, Future[Path]] = {}
        self._numbers = itertools.count()
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def each(self, items: Sequence[Item], paths: Callable[[Item], Iterable[str]]) -> Iterator[Item]:
        """Yield the items, each with its likeliest `paths` and the next one's under way."""
        for index, item in enumerate(items):
            groups = [list(filter(is_remote, paths(each))) for each in items[index : index + 2]]
            self.discard(self._files.keys() - itertools.chain(*groups))
            for group in groups:
                earlier: list[Future[Path]] = []
                for url in group:
                    earlier.append(self._request(url, tuple(earlier)))
            yield item
        self.discard(list(self._files))

    def local(self, path: str) -> str:
        try:
            return str(self._request(path).result()) if is_remote(path) else path
        except _SparedError:
            del self._files[path]
            return self.local(path)

    def all_local(self, paths: Mapping[str, str]) -> dict[str, str]:
        """Those under way first, in their order, so that one that is gone spares the others."""
        order = [url for url in self._files if url in paths.values()]
        found = {path: self.local(path) for path in [*order, *reversed(list(paths.values()))]}
        return {role: found[path] for role, path in paths.items()}

    def in_words(self, text: str) -> str:
        """A message about a scratch file, with its URL in its place."""
        for url, future in self._files.items():
            if future.done() and not future.exception():
                text = text.replace(str(future.result()), url)
        return text

    def is_unchecked(self, path: str) -> bool:
        """Whether damage on the way would have passed unseen."""
        return is_remote(path) and not self._links[path].checksum

    def discard(self, urls: Iterable[str]) -> None:
        futures = [self._files.pop(url) for url in urls if url in self._files]
        for future in [each for each in futures if not each.cancel()]:  # before waiting for any
            if not future.exception():
                future.result().unlink()

    def _request(self, url: str, earlier: Sequence[Future[Path]] = ()) -> Future[Path]:
        if url not in self._files:
            if url not in self._links:
                raise InputError(f"{url} has left the list since the run began. Run again.")
            path = self._folder / f"{next(self._numbers)}.fetched"
            pool, client = self._line
            self._files[url] = pool.submit(self._fetch, client, self._links[url], path, earlier)
        return self._files[url]

    def _fetch(
        self, client: "Client", link: Link, path: Path, earlier: Sequence[Future[Path]]
    ) -> Path:
        """After one refusal no job of the run asks again, even with --keep-going or retries."""
        if self._refused.exists():
            raise LoginError(self._refused.read_text(encoding="utf-8"))
        if any(not f.cancelled() and isinstance(f.exception(), GoneError) for f in earlier):
            raise _SparedError
        try:
            client.fetch(link, path)
        except LoginError as error:
            write_text(self._refused, str(error))
            raise
        return path

    @cached_property
    def _links(self) -> dict[str, Link]:
        listed = (link for path in self._link_files for link in read_links(Path(path)))
        return {link.public: link for link in reversed(list(listed))}

    @cached_property
    def _line(self) -> tuple[ThreadPoolExecutor, "Client"]:
        from maia_cloudmask.download.client import Client  # imports requests

        pool, client = ThreadPoolExecutor(1), Client()
        for left_by_a_killed_job in self._folder.parent.glob(f"{self._folder.stem}.*"):
            shutil.rmtree(left_by_a_killed_job, ignore_errors=True)
        self._stack.callback(shutil.rmtree, self._folder, ignore_errors=True)
        self._stack.callback(client.close)
        self._stack.callback(pool.shutdown, cancel_futures=True)
        self._stack.callback(client.stop.set)
        return pool, client
