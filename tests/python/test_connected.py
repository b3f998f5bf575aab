"""`gridrisk.connect` offers the same through a coordinator."""

import pandas as pd
import pytest

import gridrisk

pytestmark = pytest.mark.filterwarnings("ignore::gridrisk.Note")

LOAD = pd.DataFrame({"hour": [6, 7], "factor": [0.8, 1.0]})
TABLES = ["points", "malignancies", "causes", "areas", "sensitivities", "moves", "stress"]


@pytest.fixture
def client(cluster):
    return gridrisk.connect(cluster.url, token=cluster.token)


def test_a_stored_study_equals_one_in_this_process(client):
    options = {"profile": LOAD, "method": "census", "name": "connected"}
    stored, here = client.run("rts96", **options), gridrisk.run("rts96", **options)
    for study in stored, here:
        study.redispatch(budget=300)
        study.stress(load=1.02)

    found = client.study("connected")
    assert found.id == stored.id
    for name in TABLES:
        assert not here.table(name).empty, name
        pd.testing.assert_frame_equal(found.table(name), here.table(name))
    pd.testing.assert_frame_equal(found.risk(given_out=25), here.risk(given_out=25))
    pd.testing.assert_frame_equal(found.simulate([(25, 26)]), here.simulate([(25, 26)]))
    listed = client.studies()
    assert sorted(listed[listed.parent == stored.id].purpose) == ["redispatch", "stress"]
    with pytest.raises(gridrisk.Error, match="only one of the two studies is stored"):
        found.compare(here)


def test_a_study_is_steered_and_says_that_it_has_no_worker(idle_cluster):
    client = gridrisk.connect(idle_cluster.url, token="")
    study = client.submit("rts96", method="census")
    assert [study.pause().state, study.resume().state] == ["paused", "running"]
    activities = []

    def start_a_worker(_, activity):
        if not activities:
            idle_cluster.start_worker()
        activities.append(activity)

    assert study.wait(progress=start_a_worker).state == "done"
    assert activities[0] == "waiting for a worker"
    study.delete()
    assert client.studies().empty


def test_errors_have_the_commands_messages(cluster, client):
    with pytest.raises(gridrisk.Error) as raised:
        client.study("never run")
    assert cluster.refusal("study", "show", "never run") == f"error: {raised.value}\n"
    with pytest.raises(gridrisk.Error, match="needs a token"):
        gridrisk.connect(cluster.url, token="")
