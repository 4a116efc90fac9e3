"""Arrays kept for later: in memory up to a budget, and beyond it in a temporary file."""

import threading
import weakref
from typing import IO, Any, NamedTuple

import numpy as np


class _OnDisk(NamedTuple):
    position: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]


class Spool:
    """A list of arrays with bounded memory. Threads may read it at the same time."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._entries: list[np.ndarray | _OnDisk] = []
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._entries)

    def append(self, array: np.ndarray) -> None:
        """Keep an array, which the caller may no longer change."""
        self._budget -= array.nbytes
        if self._budget >= 0:
            self._entries.append(array)
            return
        if self._file is None:
            import tempfile

            self._file = tempfile.TemporaryFile(prefix="gslibpy")  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        self._entries.append(_OnDisk(self._file.seek(0, 2), array.shape, array.dtype))
        self._file.write(np.ascontiguousarray(array).data)

    def read(self, index: int, rows: slice = slice(None)) -> np.ndarray:
        """Consecutive rows of one array."""
        entry = self._entries[index]
        if isinstance(entry, np.ndarray):
            return entry[rows]
        start, stop, _ = rows.indices(entry.shape[0])
        array = np.empty((stop - start, *entry.shape[1:]), entry.dtype)
        assert self._file is not None
        with self._lock:
            self._file.seek(entry.position + start * array.strides[0])
            self._file.readinto(array.data)  # type: ignore[attr-defined]
        return array
