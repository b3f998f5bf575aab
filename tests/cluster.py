"""A coordinator with its private database and a worker, run from the real binary."""

import json
import os
import socket
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self
from urllib.request import Request, urlopen

Document = dict[str, Any]

ROOT = Path(__file__).resolve().parents[1]
BINARY = Path(os.environ.get("GRIDRISK_BINARY", ROOT / "target/debug/gridrisk")).resolve()
PATIENCE_S = 60


def wait_until(is_so: Callable[[], bool], what: str) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not is_so():
        assert time.monotonic() < deadline, f"waited {PATIENCE_S} s for {what}"
        time.sleep(0.05)


class Cluster:
    def __init__(self, folder: Path, token: str = "") -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.address = f"127.0.0.1:{probe.getsockname()[1]}"
        self.url = f"http://{self.address}"
        self.folder = folder
        self.token = token
        # The user's own settings must not lead a test to the user's own studies.
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("GRIDRISK_")}
        if token:
            self.environment["GRIDRISK_TOKEN"] = token
        self._processes: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start_coordinator(self) -> None:
        data = str(self.folder / "data")
        process = self._start("--data-dir", data, "coordinator", "--listen", self.address)

        def answers() -> bool:
            assert process.poll() is None, (self.folder / "log").read_text()
            try:
                urlopen(f"{self.url}/healthz", timeout=PATIENCE_S).close()
            except OSError:
                return False
            return True

        wait_until(answers, "the coordinator")

    def start_worker(self) -> None:
        self._start("worker", "--coordinator", self.url, "--threads", "1")

    def _start(self, *arguments: str) -> subprocess.Popen[bytes]:
        with (self.folder / "log").open("ab") as log:
            command = [str(BINARY), *arguments]
            process = subprocess.Popen(command, env=self.environment, stdout=log, stderr=log)
        self._processes.append(process)
        return process

    def stop(self) -> None:
        """Asks first, because only a coordinator that ends by itself stops its database."""
        while self._processes:
            process = self._processes.pop()
            process.terminate()
            try:
                process.wait(PATIENCE_S)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def _run(self, arguments: tuple[str | Path, ...]) -> subprocess.CompletedProcess[str]:
        command = [BINARY, "--coordinator", self.url, *arguments]
        return subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=PATIENCE_S
        )

    def output(self, *arguments: str | Path) -> str:
        """Of a command that succeeds."""
        done = self._run(arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def refusal(self, *arguments: str | Path) -> str:
        """The message of a command that fails."""
        done = self._run(arguments)
        assert done.returncode == 1, done.stderr
        return done.stderr

    def text(self, method: str, path: str, body: Document | None = None) -> str:
        data = None if body is None else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        request = Request(f"{self.url}/api/v1/{path}", data, headers, method=method)
        with urlopen(request, timeout=PATIENCE_S) as response:
            return str(response.read(), "utf-8")

    def get(self, path: str) -> Document:
        return dict(json.loads(self.text("GET", path)))

    def post(self, path: str, **body: object) -> Document:
        return dict(json.loads(self.text("POST", path, body)))

    def submit(self, **options: object) -> Document:
        """Starts a study, by default of rts96. A file is `{"name": ..., "text": ...}`."""
        return self.post("studies", **{"case": "rts96", **options})

    def study(self, **options: object) -> Document:
        """Runs a study to its end, and returns its report."""
        path = f"studies/{self.submit(**options)['id']}"
        wait_until(lambda: self.get(path)["finished_at"] is not None, "the study to end")
        return self.get(path)
