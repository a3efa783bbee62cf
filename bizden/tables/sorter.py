"""Sorts more rows than fit in memory: sorted runs wait in a temporary file, and are merged as they are read."""

import heapq
import pickle
import tempfile
from collections.abc import Iterator
from operator import itemgetter

from bizden.db.bulk import batched

Entry = tuple[str, int, int, list[str]]
"""What to sort by, then a row's source, line and cells."""
RUN_BYTES = 48 * 2**20
_CELL_BYTES = 80
_key = itemgetter(0)


class Sorter:
    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._runs: list[list[int]] = []
        self._waiting: list[Entry] = []
        self._bytes = 0

    def add(self, entry: Entry, characters: int) -> None:
        self._waiting.append(entry)
        self._bytes += 2 * characters + _CELL_BYTES * (len(entry[3]) + 2)
        if self._bytes > RUN_BYTES:
            self._runs.append([])
            for piece in batched(sorted(self._waiting, key=_key), 200):
                self._runs[-1].append(self._file.tell())
                pickle.dump(piece, self._file)
            self._waiting, self._bytes = [], 0

    def sorted(self) -> Iterator[Entry]:
        """Equal entries keep their order."""
        return heapq.merge(*map(self._read, self._runs), sorted(self._waiting, key=_key), key=_key)

    def close(self) -> None:
        self._file.close()

    def _read(self, offsets: list[int]) -> Iterator[Entry]:
        for offset in offsets:
            self._file.seek(offset)
            yield from pickle.load(self._file)
