"""Passing frames between threads without queueing or allocating."""

import math
import threading
import weakref
from collections import deque
from typing import Generic, TypeVar

import numpy as np

from d65.frames import Array

Item = TypeVar("Item")


class Newest(Generic[Item]):
    """Holds only the latest item, so a slow reader skips items and never delays the writer."""

    def __init__(self) -> None:
        self.item: Item | None = None
        self.closed = False
        self._changed = threading.Condition()

    def put(self, item: Item) -> None:
        with self._changed:
            self.item = item
            self._changed.notify_all()

    def after(self, seen: Item | None, timeout_s: float | None = None) -> Item | None:
        """Wait for an item other than `seen`. None on timeout, or if no more will come."""
        with self._changed:
            self._changed.wait_for(lambda: self.closed or self.item is not seen, timeout_s)
            return None if self.item is seen else self.item

    def close(self) -> None:
        with self._changed:
            self.closed = True
            self._changed.notify_all()


class BufferPool:
    """Lends uint8 arrays to one thread, and reuses the memory of those that nobody holds.

    So a frame stays intact for as long as anyone keeps it, or any view of it.
    """

    def __init__(self) -> None:
        self._free: deque[bytearray] = deque(maxlen=4)

    def take(self, shape: tuple[int, ...]) -> Array:
        size = math.prod(shape)
        memory = self._free.pop() if self._free else bytearray()
        if len(memory) != size:
            memory = bytearray(size)
        # NumPy makes this array, not the bytearray, the base of its views.
        array: Array = np.ndarray(shape, np.uint8, memory)
        weakref.finalize(array, self._free.append, memory)
        return array
