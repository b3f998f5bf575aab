"""The scripts in examples/, run as a user would run them."""

import subprocess
import sys

import pytest

from cluster import PATIENCE_S, ROOT, Cluster, Document


def run(
    script: str, cluster: Cluster, *arguments: str, token: str
) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [sys.executable, str(ROOT / "examples" / script), cluster.url, *arguments],
        env={**cluster.environment, "GRIDRISK_TOKEN": token},
        cwd=cluster.folder,
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
        check=False,
    )


def test_pandas_sums_the_risk_that_the_report_gives(cluster: Cluster, census: Document) -> None:
    result = run("http_to_pandas.py", cluster, census["name"], token=cluster.token)

    assert result.returncode == 0, result.stderr
    [point] = census["points"]
    total, _, _, riskiest, *_ = result.stdout.splitlines()
    found = point["orders"][0]["found"]
    assert total == f"{found} malignancies carry {point['risk_kw']:.4g} kW of risk."
    # Every branch of rts96 is equally likely to fail, so the riskiest are the most sensitive.
    sensitivity_kw = {str(row["branch"]): row["kw"] for row in point["sensitivities"]}
    assert sensitivity_kw[riskiest.split()[0]] == pytest.approx(max(sensitivity_kw.values()))


def test_grpc_runs_a_study_to_its_end(cluster: Cluster, census: Document) -> None:
    result = run("grpc_client.py", cluster, token=cluster.token)

    assert result.returncode == 0, result.stderr
    study = cluster.get("studies/last")
    first, second, *sets = result.stdout.splitlines()
    leading = study["points"][0]["sensitivities"][0]
    assert second == f"The risk depends most on branch {leading['branch']}: {leading['name']}."
    assert first == f"Study {study['id']} is done, with a risk of {census['peak_risk_kw']:.4g} kW."
    expected = cluster.get("studies/last/malignancies?limit=5")["malignancies"]
    assert sets == [
        f"Branches {found['branches']} lose {found['lost_mw']:.0f} MW." for found in expected
    ]


@pytest.mark.parametrize("script", ["http_to_pandas.py", "grpc_client.py"])
def test_a_missing_token_is_explained(cluster: Cluster, script: str) -> None:
    result = run(script, cluster, token="")

    assert result.returncode == 1
    assert "needs a token" in result.stderr
    assert "Traceback" not in result.stderr
