"""What all ingest jobs do: read only what is not stored yet, and say which records are in use."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import TypeVar

from maia_cloudmask.archive.file_list import FileList
from maia_cloudmask.archive.ingested import Records, Store
from maia_cloudmask.archive.record_matching import covering, in_use, may_mend, needs_reading
from maia_cloudmask.archive.records import Entry, Record
from maia_cloudmask.containers.provenance import Provenance
from maia_cloudmask.core.seasons import batch_of
from maia_cloudmask.download.errors import LoginError, TransferError
from maia_cloudmask.download.scratch import Scratch
from maia_cloudmask.store.segments import StoredScene

Result = tuple[Record, StoredScene | None]
Reader = Callable[[Entry], Result]
Source = TypeVar("Source", bound=Entry)  # or a record, whose further bands are read
log = logging.getLogger(__name__)


def scratch_for(listing: FileList, manifest: Path) -> Scratch:
    name = f"{manifest.parent.name}-{manifest.stem}"
    return Scratch(
        Path(listing.store).parent.parent / "cache" / "scratch" / name, listing.link_files
    )


class Intake:
    def __init__(self, listing: FileList, kind: str, doy_bin: str, provenance: Provenance) -> None:
        self._listing, self._kind, self._provenance = listing, kind, provenance
        self._store = Store(Path(listing.store))
        if listing.disposable:
            for segment in self._store.segments(kind, doy_bin):
                segment.unlink()
        self.stored: Records = self._store.records(kind, doy_bin)
        self._fresh: dict[str, Record] = {}
        self._asks_again = True

    def wants(self, entry: Entry) -> bool:
        """A job that runs anyway asks again for what a server lacked, or sent damaged."""
        stored, keep = self._of(entry), self._listing.keep
        worth_asking = may_mend(covering(entry, stored, keep))
        return entry.scene not in self._fresh and (
            (worth_asking and self._asks_again) or needs_reading(entry, stored, keep)
        )

    def take(self, entries: Sequence[Entry], ingest: Callable[[list[Entry]], None]) -> None:
        """Those that are wanted: first the new, and then those that a server failed to give."""
        keep = self._listing.keep
        ingest([e for e in filter(self.wants, entries) if needs_reading(e, self._of(e), keep)])
        with self.asking_again():
            ingest(list(filter(self.wants, entries)))

    @contextmanager
    def asking_again(self) -> Iterator[None]:
        """What is stored must serve where there is no network, or no login any more."""
        try:
            yield
        except (TransferError, LoginError) as error:
            self._asks_again = False
            log.warning("Warning: gone or damaged files could not be asked for again. %s", error)

    def likeliest_files(self, entry: Entry) -> list[str]:
        """First any that failed last time, and the largest last, since it may then be spared."""
        faults = " ".join(each.reason or "" for each in self._of(entry) if may_mend(each))
        largest_last = reversed(entry.files.values())
        return sorted(largest_last, key=lambda path: path not in faults)

    def settle(self, read: Reader, scratch: Scratch) -> list[Record]:
        """The record in use for each entry, once all that is new has been read."""
        entries, keep = self._listing.entries, self._listing.keep
        self.take(entries, lambda some: self.add(scratch.each(some, self.likeliest_files), read))
        if self._listing.disposable:
            return list(self._fresh.values())
        return [in_use(each, self._of(each), keep) for each in entries]

    def add(self, entries: Iterable[Source], read: Callable[[Source], Result]) -> None:
        """A year to a segment, so that a killed job loses little."""
        for batch, members in groupby(entries, lambda entry: batch_of(entry.scene)):
            self.store(batch, map(read, members))

    def store(self, batch: str, results: Iterable[Result]) -> None:
        for record in self._store.append(self._kind, batch, _logged(results), self._provenance):
            self.stored[record.scene].append(record)
            self._fresh[record.scene] = record

    def _of(self, entry: Entry) -> list[Record]:
        return [each for each in self.stored[entry.scene] if each.platform == entry.platform]


def _logged(results: Iterable[Result]) -> Iterable[Result]:
    for record, scene in results:
        log.info("Read %s: %s. %s", record.scene, record.status, record.reason)
        yield record, scene
