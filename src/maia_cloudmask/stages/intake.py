"""What all ingest jobs do: read only what is not stored yet, and say which records are in use."""

import logging
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from pathlib import Path

from maia_cloudmask.core.seasons import batch_of
from maia_cloudmask.store import ledger
from maia_cloudmask.store.ingested import Records, Store
from maia_cloudmask.store.ledger import Entry, Record
from maia_cloudmask.store.listings import Listing
from maia_cloudmask.store.provenance import Provenance
from maia_cloudmask.store.segments import StoredScene

Reader = Callable[[Entry], tuple[Record, StoredScene | None]]
log = logging.getLogger(__name__)


class Intake:
    def __init__(self, listing: Listing, kind: str, doy_bin: str, provenance: Provenance) -> None:
        self._listing, self._kind, self._provenance = listing, kind, provenance
        self._store = Store(Path(listing.store))
        for segment in self._store.segments(kind, doy_bin) if listing.disposable else ():
            segment.unlink()
        self.stored: Records = self._store.records(kind, doy_bin)

    def settle(self, read: Reader) -> list[Record]:
        """The record in use for each entry, once all that is new has been read."""
        entries, keep = self._listing.entries, self._listing.keep
        new = [each for each in entries if ledger.needs_reading(each, self._of(each), keep)]
        fresh = {record["scene"]: record for record in self.add(new, read)}
        if self._listing.disposable:
            return list(fresh.values())
        return [ledger.in_use(each, self._of(each), keep) for each in entries]

    def add(self, entries: Sequence[Entry], read: Reader) -> list[Record]:
        """A year to a segment, so that a killed job loses little."""
        added = []
        for batch, members in groupby(entries, lambda entry: batch_of(entry["scene"])):
            added += self._store.append(self._kind, batch, _logged(members, read), self._provenance)
        for record in added:
            self.stored[record["scene"]].append(record)
        return added

    def _of(self, entry: Entry) -> list[Record]:
        platform = entry.get("platform")
        return [each for each in self.stored[entry["scene"]] if each.get("platform") == platform]


def _logged(entries: Iterable[Entry], read: Reader) -> Iterable[tuple[Record, StoredScene | None]]:
    for record, scene in map(read, entries):
        log.info("Read %s: %s. %s", record["scene"], record["status"], record["reason"])
        yield record, scene
