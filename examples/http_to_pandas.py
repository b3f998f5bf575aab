"""Reads a study's malignancies into pandas, and prints where its risk lies.

    python examples/http_to_pandas.py http://127.0.0.1:7070 [STUDY]

Needs pandas. Set GRIDRISK_TOKEN if the coordinator asks for a token.
"""

import argparse
import json
import os
import sys
from urllib.error import HTTPError, URLError
from urllib.parse import quote
from urllib.request import Request, urlopen

import pandas as pd


def read_malignancies(coordinator: str, study: str) -> pd.DataFrame:
    path = f"api/v1/studies/{quote(study, safe='')}/malignancies?format=csv"
    request = Request(f"{coordinator.rstrip('/')}/{path}")
    if token := os.environ.get("GRIDRISK_TOKEN"):
        request.add_header("Authorization", f"Bearer {token}")
    with urlopen(request) as response:
        return pd.read_csv(response, dtype={"branches": str})


def main() -> None:
    parser = argparse.ArgumentParser(description="Print where a study's risk lies.")
    parser.add_argument("coordinator", help="such as http://127.0.0.1:7070")
    parser.add_argument("study", nargs="?", default="last", help="an id or a name")
    arguments = parser.parse_args()
    try:
        sets = read_malignancies(arguments.coordinator, arguments.study)
    except HTTPError as error:
        sys.exit(json.load(error)["error"])
    except URLError as error:
        sys.exit(f"the coordinator does not answer: {error.reason}")

    print(f"{len(sets)} malignancies carry {sets['risk_kw'].sum():.4g} kW of risk.")
    members = sets.assign(branch=sets["branches"].str.split()).explode("branch")
    by_branch = members.groupby("branch").agg(sets=("risk_kw", "size"), risk_kw=("risk_kw", "sum"))
    print(by_branch.nlargest(5, "risk_kw").to_string())


if __name__ == "__main__":
    main()
