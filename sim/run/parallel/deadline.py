"""The time limit of one call, which its parts share out."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager


class Deadline:
    """A time limit, so many `seconds` of real time from now. With None it never comes."""

    def __init__(self, seconds: float | None) -> None:
        self._started = time.monotonic()
        self._moment = math.inf if seconds is None else self._started + seconds

    @property
    def is_set(self) -> bool:
        return self._moment < math.inf

    @property
    def seconds_used(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        return self._moment - time.monotonic()

    @property
    def has_passed(self) -> bool:
        return self.seconds_left <= 0

    def share(self, share: float) -> AbstractContextManager[None]:
        """Bring the deadline forward for a while, to this share of the time that is left."""
        return self._at(time.monotonic() + share * self.seconds_left)

    def keeping_back(self, seconds: float) -> AbstractContextManager[None]:
        """Bring the deadline forward for a while, by so many seconds."""
        return self._at(self._moment - seconds)

    @contextmanager
    def _at(self, earlier: float) -> Iterator[None]:
        moment = self._moment
        self._moment = earlier
        try:
            yield
        finally:
            self._moment = moment
