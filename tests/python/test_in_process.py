"""`gridrisk.run` and `gridrisk.simulate` give the command's figures, with no database."""

import csv
import itertools
import json
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pandapower
import pandapower.networks
import pandas as pd
import pypowsybl
import pytest

import gridrisk

pytestmark = pytest.mark.filterwarnings("ignore::gridrisk.Note")

HOURS = pd.date_range("2025-01-31 00:00", periods=3, freq="h")
LOAD = pd.DataFrame({"factor": [0.8, 1.0, 0.9]}, index=HOURS)
# Hours of work, which no test waits for.
ENDLESS = {"method": "census", "order": 4}


def stored_sets(cluster, name, *options):
    text = cluster.output("malignancies", name, "--format", "csv", *options)
    return [
        (tuple(map(int, row["branches"].split())), float(row["lost_mw"]), float(row["risk_kw"]))
        for row in csv.DictReader(text.splitlines())
    ]


def sets_of(frame):
    return list(zip(frame.branches, frame.lost_mw, frame.risk_kw, strict=True))


@pytest.fixture(scope="module")
def day():
    return gridrisk.run("rts96", profile=LOAD, method="census", name="frames")


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"load": np.array([0.9, 1.0])}, "--load 0.9,1.0"),
        ({"method": "rc", "runs": 40, "seed": 7}, "--method rc --runs 40 --seed 7"),
        (
            {"order": 2, "out": [5, "g3"], "events": "bus", "event_rate": {"bus": 0.01}},
            "--order 2 --out 5 --out g3 --events bus --event-rate bus=0.01",
        ),
    ],
    ids=["auto", "chemistry", "events"],
)
def test_a_study_equals_the_commands(cluster, options, flags):
    study = gridrisk.run("rts96", dispatch="scopf", **options)
    report = json.loads(
        cluster.output("run", "rts96", "--dispatch", "scopf", *flags.split(), "--json")
    )

    assert study.report["points"] == report["points"]
    for key in ["load_factor", "total_load_mw", "risk_kw", "large_blackouts_per_year"]:
        assert list(study.points[key]) == [point[key] for point in report["points"]]
    assert list(study.points.risk_interval_kw[0]) == report["points"][0]["risk_interval_kw"]
    assert sorted(sets_of(study.malignancies())) == sorted(stored_sets(cluster, report["id"]))
    branch = report["points"][0]["sensitivities"][0]["branch"]
    chosen = stored_sets(cluster, report["id"], "--point=0", "--order=2", f"--branch={branch}")
    assert chosen
    assert sorted(sets_of(study.malignancies(0, order=2, branch=branch))) == sorted(chosen)


def test_frames_are_read_as_their_files_are(day, tmp_path):
    (tmp_path / "load.csv").write_text(
        "timestamp,factor\n2025-01-31 00:00,0.8\n2025-01-31 01:00,1\n2025-01-31 02:00,0.9\n"
    )
    from_file = gridrisk.run("rts96", profile=tmp_path / "load.csv", method="census")
    pd.testing.assert_frame_equal(day.points, from_file.points)
    assert list(day.points.label) == ["2025-01-31 00:00", "2025-01-31 01:00", "2025-01-31 02:00"]
    assert set(day.malignancies(hour=HOURS[1]).point) == {1}

    rates = pd.DataFrame({"branch": range(1, 121), "outages_per_year": 2, "repair_hours": 1})
    status = pd.DataFrame({"g3": [True, False, True]}, index=HOURS)
    changed = gridrisk.run(
        "rts96", profile=LOAD.factor, outage_rates=rates, method="census", from_=HOURS[1]
    )
    assert list(changed.points.risk_kw) == pytest.approx(list(4 * day.points.risk_kw[1:]), rel=1e-3)
    switched = gridrisk.run("rts96", profile=LOAD, unit_status=status, method="census")
    assert switched.points.cost_per_hour[1] > day.points.cost_per_hour[1]


def test_networks_are_read_as_their_files_are(tmp_path):
    net, network = pandapower.networks.case39(), pypowsybl.network.create_ieee57()
    pandapower.to_json(net, str(tmp_path / "net.json"))
    network.save(str(tmp_path / "network.xiidm"), "XIIDM")
    for grid, name in [(net, "net.json"), (network, "network.xiidm")]:
        options = {"method": "census", "raise_limits": True}
        held, saved = gridrisk.run(grid, **options), gridrisk.run(tmp_path / name, **options)
        assert held.points.risk_kw[0] > 0
        pd.testing.assert_frame_equal(held.malignancies(), saved.malignancies())


def test_questions_and_follow_ups(day):
    peak_kw = day.points.risk_kw.max()
    assert day.explain().risk_kw.sum() == pytest.approx(peak_kw)
    assert list(day.risk(scale="all:2").risk_kw) == pytest.approx(list(4 * day.points.risk_kw))
    assert day.moves.empty

    safer = day.redispatch(budget=500)
    answer = safer.report["redispatch"]
    assert answer["after"]["risk_kw"] < peak_kw
    assert list(safer.moves.to_mw) == [move["to_mw"] for move in answer["moves"]]
    pd.testing.assert_frame_equal(day.moves, safer.moves)
    assert list(safer.frontier[safer.frontier.chosen].risk_kw) == [answer["after"]["risk_kw"]]

    stressed = day.stress(hour=0, horizon="none")
    endless = gridrisk.run("rts96", profile=LOAD, method="census", horizon="none")
    assert list(stressed.risk_kw) == [day.points.risk_kw[0], endless.points.risk_kw[0]]
    beside = day.compare(endless)
    assert list(beside.second_risk_kw) == list(endless.points.risk_kw)
    assert beside.appeared.sum() > 0


def test_a_study_shows_itself_with_its_names_as_text():
    study = gridrisk.run("rts96", method="census", load=[0.9, 1], name="<b>&")
    shown = study._repr_html_()

    assert "&lt;b&gt;&amp;" in shown
    assert all(word in shown for word in ["How often", "Once in", "DC only", "90% load"])
    assert f"{study.points.risk_kw.max():.4g} kW" in repr(study)


@pytest.mark.parametrize("model", ["dc", "ac"])
def test_many_contingencies_end_as_the_commands_do(cluster, tmp_path, model):
    sets = [*itertools.combinations(range(1, 121), 2), ("g1", "101-102"), ("bus:123",), (102,)]
    listed = tmp_path / "outages.txt"
    listed.write_text("".join(",".join(map(str, one)) + "\n" for one in sets))
    text = cluster.output("simulate", "rts96", "--model", model, "--outages-file", listed, "--json")
    lines = list(map(json.loads, text.splitlines()))
    assert sum(bool(line["trips"]) for line in lines) > 5

    for given, threads in [(sets, 3), (listed, 1)]:
        got = gridrisk.simulate("rts96", given, model=model, threads=threads)
        assert list(got.lost_mw) == [line["lost_mw"] for line in lines]
        assert list(got.trips) == [len(line["trips"]) for line in lines]
        first = [line["trips"][0]["branch"] if line["trips"] else 0 for line in lines]
        assert list(got.first_trip.fillna(0)) == first
    assert list(got.name) == [line["name"] for line in lines]
    assert list(got.get("met_nose", [])) == [one["met_nose"] for one in lines if "met_nose" in one]

    longest = max(range(len(sets)), key=lambda at: len(lines[at]["trips"]))
    trips = gridrisk.timeline("rts96", sets[longest], model=model)
    for key in ["time_s", "branch", "flow_mw", "loading"]:
        assert list(trips[key][1:]) == [trip[key] for trip in lines[longest]["trips"]]
    assert list(gridrisk.timeline("rts96", "bus:318", model=model).lost_mw)[0] >= 333


def test_a_studys_point_simulates_its_own_sets(day):
    sets = day.malignancies(hour=0)
    got = day.simulate(np.array(list(sets.branches)), hour=0)
    assert list(got.outages) == list(sets.branches)
    assert list(got.lost_mw) == pytest.approx(list(sets.lost_mw))


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("nowhere.m", {}),
        ("rts96", {"threshold": 7}),
        ("rts96", {"out": "999"}),
        ("rts96", {"dispatch": "proportional", "load": 3}),
    ],
)
def test_errors_have_the_commands_messages(cluster, case, options):
    with pytest.raises(gridrisk.Error) as raised:
        gridrisk.run(case, **options)
    flags = [f"--{name}={value}" for name, value in options.items()]
    assert cluster.refusal("run", case, *flags) == f"error: {raised.value}\n"


def test_what_cannot_be_meant_is_refused(day):
    for words, call in [
        ("no option 'ordr'", lambda: gridrisk.run("rts96", ordr=2)),
        ("takes no table", lambda: gridrisk.run("rts96", load=LOAD)),
        ("the profile frame", lambda: gridrisk.run("rts96", profile=LOAD.replace(1.0, np.nan))),
        ("threads is 0", lambda: gridrisk.run("rts96", threads=0)),
        ("option of a study", lambda: gridrisk.simulate("rts96", [1], method="rc")),
        ("999", lambda: gridrisk.simulate("rts96", [(1, 999)])),
        ("no point 'hour=9'", lambda: day.explain(hour=9)),
        ("malignancies", lambda: day.table("sets")),
        ("neither a page", lambda: day.save("day.pdf")),
    ]:
        with pytest.raises(gridrisk.Error, match=words):
            call()
    for call in [
        lambda: gridrisk.run(7),
        lambda: gridrisk.simulate("rts96", [(1.5, 2)]),
        lambda: gridrisk.simulate("rts96", (104, 107)),
    ]:
        with pytest.raises(TypeError):
            call()
    with pytest.warns(gridrisk.Note, match="300% load .failed.") as notes:
        gridrisk.run("rts96", method="census", dispatch="proportional", load=[1, 3])
    assert {note.filename for note in notes} == {__file__}
    assert any("no outage rate: 120" in str(note.message) for note in notes)


def test_contingencies_and_deratings_may_be_pythons_own_values():
    study = gridrisk.run(
        "rts96", order=1, contingencies=[(104, 107)], dispatch="scopf", derate={25: 0.9}
    )
    assert list(study.table("events").branches) == [(104, 107)]
    assert study.report["points"][0]["derated"] == [{"branch": 25, "factor": 0.9}]


def test_ctrl_c_during_the_first_import_of_pandas_leaves_it_whole():
    script = f"""
import os, signal, sys
import gridrisk

def interrupt(event, arguments):
    if event == "import" and arguments[0] == "pandas._libs.interval" and not sent:
        sent.append(True)
        os.kill(os.getpid(), signal.SIGINT)

sent = []
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(interrupt)
try:
    gridrisk.run("polish", **{ENDLESS})
except KeyboardInterrupt:
    print(len(gridrisk.run("rts96", method="census").points))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert done.stdout == b"1\n", done.stderr.decode()


def test_ctrl_c_stops_the_work_while_other_threads_run():
    """The signal comes from a Python thread, which needs the GIL to send it."""
    shown, under_way = [], threading.Event()
    threads = len(os.listdir("/proc/self/task"))

    def show(share, activity):
        shown.append((share, activity))
        under_way.set()

    def interrupt():
        under_way.wait()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        gridrisk.run("polish", progress=show, **ENDLESS)

    assert all(0 <= share <= 1 and activity.startswith("100% load: ") for share, activity in shown)
    deadline = time.monotonic() + 60
    while len(os.listdir("/proc/self/task")) > threads:
        assert time.monotonic() < deadline, "the study's threads go on"
        time.sleep(0.05)
