"""Showing how far a long call has come."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn, TypeAlias

if TYPE_CHECKING:
    from tqdm import tqdm

#: Takes a share from 0 to 1, and what is being done.
Show: TypeAlias = Callable[[float, str], object]
#: True for a bar on standard error, False for nothing, or a function of your own.
Progress: TypeAlias = bool | Show

_BAR_AFTER_S = 0.5
_LINE_EVERY_S = 10.0


class _Bar:
    """Where nobody watches, as in a job's log, it is a line now and then."""

    def __init__(self) -> None:
        self._is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._due = time.monotonic() + (_BAR_AFTER_S if self._is_watched else _LINE_EVERY_S)
        self._bar: tqdm[NoReturn] | None = None

    def show(self, share: float, activity: str) -> None:
        if time.monotonic() < self._due:
            return
        if not self._is_watched:
            self._due = time.monotonic() + _LINE_EVERY_S
            print(f"{share:.0%} {activity}", file=sys.stderr)
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(total=1, leave=False, bar_format="{bar:24} {percentage:.0f}% {desc}")
        self._bar.n = min(share, 1.0)
        self._bar.set_description_str(activity)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def shown(progress: Progress) -> Iterator[Show | None]:
    if callable(progress):
        yield progress
    elif not progress or sys.stderr is None:
        yield None
    else:
        bar = _Bar()
        try:
            yield bar.show
        finally:
            bar.close()
