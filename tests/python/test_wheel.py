"""The wheel is all that a fresh environment needs."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from cluster import BINARY, ROOT

WHEELS = Path(os.environ.get("GRIDRISK_WHEELS", BINARY.parent / "wheels"))


def test_it_runs_the_example_and_the_command(tmp_path, census):
    [wheel] = WHEELS.glob("gridrisk-*-cp310-abi3-*.whl")
    variables = {k: v for k, v in os.environ.items() if not k.startswith(("GRIDRISK_", "PYTHON"))}

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run(sys.executable, "-m", "venv", "fresh")
    run("fresh/bin/pip", "install", "--no-compile", wheel)
    assert list(tmp_path.glob("fresh/lib/*/site-packages/gridrisk/py.typed"))
    shutil.copy(ROOT / "examples/day_ahead.py", tmp_path)

    printed = run("fresh/bin/python", "day_ahead.py")
    assert all(words in printed for words in ["2025-01-31 19:00", "of its limit", "unit at"])
    assert (tmp_path / "evening.html").exists()
    report = run(
        "fresh/bin/gridrisk", "run", "rts96", "--method=census", "--data-dir=data", "--json"
    )
    assert json.loads(report)["points"] == census["points"]
