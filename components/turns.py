"""Whose map is computed next.

One map at a time in each process leaves the other cores to the trajectories. Someone who has no
picture yet goes before someone whose picture is only being sharpened.
"""

import contextlib
import threading
from collections.abc import Iterator


class Turns:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._taken = False
        self._waiting: list[tuple[bool, object]] = []

    @property
    def urgently_wanted(self) -> bool:
        return any(urgent for urgent, _ in self._waiting.copy())

    @contextlib.contextmanager
    def take(self, urgent: bool, patience: float) -> Iterator[bool]:
        """Yields whether the turn came within `patience` seconds."""
        ticket = urgent, object()

        def is_next() -> bool:
            return not self._taken and ticket is max(self._waiting, key=lambda other: other[0])

        with self._changed:
            self._waiting.append(ticket)
            granted = self._changed.wait_for(is_next, patience)
            self._waiting.remove(ticket)
            self._taken |= granted
            self._changed.notify_all()
        try:
            yield granted
        finally:
            if granted:
                with self._changed:
                    self._taken = False
                    self._changed.notify_all()
