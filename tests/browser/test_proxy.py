"""The dashboard behind nginx, under a sub-path and with a Host that has no port."""

import os
import shutil
import socket
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Page, expect

from cluster import Cluster, wait_until
from dashboard import open_tab, press, state


@pytest.fixture
def proxy_url(idle_cluster: Cluster, tmp_path: Path) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    (tmp_path / "nginx.conf").write_text(f"""
        daemon off; master_process off; pid nginx.pid; events {{}}
        http {{ access_log off; {" ".join(f"{kind}_temp_path .;" for kind in kinds)}
            server {{ listen 127.0.0.1:{port};
                location /grid/risk/ {{
                    proxy_pass {idle_cluster.url}/; proxy_set_header Host $host; }} }} }}""")
    program = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
    assert program, "install nginx"

    def listens() -> bool:
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([program, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as nginx:
        try:
            wait_until(listens, "nginx")
            yield f"http://127.0.0.1:{port}/grid/risk"
        finally:
            nginx.terminate()


def test_a_study_is_launched_and_drawn_under_a_sub_path(
    page: Page, idle_cluster: Cluster, proxy_url: str
) -> None:
    idle_cluster.start_worker()
    page.goto(proxy_url)
    page.get_by_role("link", name="Launch the first").click()
    page.get_by_label("Case", exact=True).select_option("rts96")
    page.get_by_label("Method").select_option("census")
    press(page, "Launch")
    expect(state(page)).to_have_text("done")
    open_tab(page, "Sensitivity")
    expect(page.locator(".js-plotly-plot").first).to_be_visible()
    assert page.url.startswith(f"{proxy_url}/#")
    page.goto("about:blank")
