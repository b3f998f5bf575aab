"""Studies an evening from a data frame, and prints when, why and what to move.

    python examples/day_ahead.py

Needs the gridrisk package, and no database.
"""

import pandas as pd

import gridrisk

hours = pd.date_range("2025-01-31 16:00", periods=4, freq="h")
load = pd.DataFrame({"load_mw": [7350, 8100, 8500, 8050]}, index=hours)

study = gridrisk.run("rts96", profile=load, method="census")
print(study.points[["label", "risk_kw", "cost_per_hour"]])
print(study.explain().words[0])

safer = study.redispatch(budget=500)
print(safer.moves[["unit", "name", "from_mw", "to_mw"]])
study.save("evening.html")
