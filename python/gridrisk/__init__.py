"""How likely a cascading blackout is, which outages would start it, and what would prevent it.

>>> import gridrisk
>>> study = gridrisk.run("rts96", method="census", load=[0.9, 1.0])
>>> study.points[["load_factor", "risk_kw"]]  # doctest: +SKIP
>>> study.explain().words[0]  # doctest: +SKIP

Keyword arguments are the command's flags, with `_` for `-`.
"""

import pkgutil

from ._client import Client, StoredStudy, connect
from ._here import run, simulate, timeline
from ._inputs import Note
from ._native import Error, __version__
from ._study import Study

# Stubs that users generate from the .proto files are `gridrisk.v1`, and lie elsewhere on the path.
__path__ = pkgutil.extend_path(__path__, __name__)

__all__ = [
    "Client",
    "Error",
    "Note",
    "StoredStudy",
    "Study",
    "__version__",
    "connect",
    "run",
    "simulate",
    "timeline",
]
