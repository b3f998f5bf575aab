"""Studies that a coordinator runs and stores."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from . import _frames, _inputs, _native
from ._inputs import Case, Option, Path
from ._native import Error
from ._progress import Progress, shown
from ._study import Study

if TYPE_CHECKING:
    import pandas as pd

_PAGE = 1000
_LISTED = "id name case method purpose state progress point_count peak_risk_kw created_at parent"


class StoredStudy(Study):
    """A study at a coordinator. `report`, `state` and `points` are as of the last `refresh`."""

    @property
    def id(self) -> str:
        return str(self._report["id"])

    def refresh(self) -> StoredStudy:
        self._keep(self._native.report())
        return self

    def wait(self, *, progress: Progress = True) -> StoredStudy:
        """Returns once it has ended. After a Ctrl-C it goes on at the coordinator."""
        try:
            with shown(progress) as show:
                self._keep(self._native.wait(show))
        except KeyboardInterrupt:
            _inputs.warn([f"study {self.id} goes on at the coordinator, unless you cancel it"])
            raise
        return self._checked()

    def _ended(self, progress: Progress) -> StoredStudy:
        return self.wait(progress=progress)

    def _steer(self, verb: str) -> StoredStudy:
        self._native.steer(verb)
        return self.refresh()

    def pause(self) -> StoredStudy:
        return self._steer("pause")

    def resume(self) -> StoredStudy:
        return self._steer("resume")

    def cancel(self) -> StoredStudy:
        """Ends it, and keeps what it has found."""
        return self._steer("cancel")

    def delete(self) -> None:
        self._native.steer("delete")


class Client:
    """A link to a coordinator, from `gridrisk.connect`."""

    def __init__(self, native: _native.Client, url: str) -> None:
        self._native = native
        self.url = url

    def submit(
        self, case: Case | Sequence[Case], *, key: str = "", **options: Option
    ) -> StoredStudy:
        """Starts a study, and returns at once. The same `key` gives the first study again."""
        cases, given = _inputs.case_values(case), _inputs.given(options)
        return StoredStudy(self._native.submit(cases, given, key))

    def run(
        self,
        case: Case | Sequence[Case],
        *,
        key: str = "",
        progress: Progress = True,
        **options: Option,
    ) -> StoredStudy:
        """As `gridrisk.run`, on the coordinator's workers."""
        return self.submit(case, key=key, **options).wait(progress=progress)

    def study(self, study: str = "last") -> StoredStudy:
        """By its id, a unique start of one, its name, or "last"."""
        return StoredStudy(self._native.study(study))

    def studies(self) -> pd.DataFrame:
        """All that are stored, the newest first."""
        rows: list[Any] = []
        cursor = ""
        while cursor is not None:
            page = json.loads(self._native.studies(cursor, _PAGE))
            rows += page["studies"]
            cursor = page["next_cursor"]
        return _frames.of_records(rows, _LISTED.split())

    def __repr__(self) -> str:
        return f"<Client of {self.url}>"


def connect(
    url: str | None = None, *, token: str | None = None, ca_file: Path | None = None
) -> Client:
    """Links to a coordinator, or to several split by commas, and checks that it answers.

    The defaults are the variables GRIDRISK_COORDINATOR, GRIDRISK_TOKEN and GRIDRISK_CA_FILE.
    """
    url = url or os.environ.get("GRIDRISK_COORDINATOR")
    if not url:
        raise Error("name a coordinator as http://HOST:PORT, or set GRIDRISK_COORDINATOR")
    token = (os.environ.get("GRIDRISK_TOKEN", "") if token is None else token).strip()
    ca_file = ca_file or os.environ.get("GRIDRISK_CA_FILE")
    native = _native.Client(url, token or None, os.fsdecode(ca_file) if ca_file else None)
    native.studies("", 1)
    return Client(native, url)
