"""A study's workbook, as a spreadsheet's library reads it."""

import zipfile

import openpyxl
import pandas as pd
import pytest

import gridrisk

pytestmark = pytest.mark.filterwarnings("ignore::gridrisk.Note")

FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@cmd"]


def test_it_has_a_sheet_for_each_table_and_no_formula(cluster, tmp_path):
    lists = tmp_path / "events.csv"
    rows = (
        f"{name},{row}\n{name},{row + 1}\n"
        for name, row in zip(FORMULAS, [25, 27, 64, 102], strict=True)
    )
    lists.write_text("event,element\n" + "".join(rows))
    flags = ["--method=census", "--event-rate=list=1", "--name==HYPERLINK(1)"]
    cluster.output("run", "rts96", "--contingencies", lists, *flags)
    path = tmp_path / "study.xlsx"
    cluster.output("report", "last", "--output", path)

    book = openpyxl.load_workbook(path)
    study = gridrisk.connect(cluster.url, token=cluster.token).study()
    assert book.sheetnames == [
        *["Summary", "Caveats", "Points", "Causes", "Areas", "Moves", "Frontier", "Stress"],
        *["Malignancies", "Orders", "Bands", "Sensitivities", "Events", "Notes"],
    ]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    texts = [cell.value for cell in cells if isinstance(cell.value, str)]
    assert not [text for text in texts if text.lstrip().startswith(tuple("=+-@"))]
    assert {f"'{name}" for name in [*FORMULAS, "=HYPERLINK(1)"]} <= set(texts)
    with zipfile.ZipFile(path) as parts:
        assert not any(b"<f>" in parts.read(name) for name in parts.namelist())
    sheets = pd.read_excel(path, sheet_name=None)
    assert list(sheets["Malignancies"].risk_kw) == pytest.approx(list(study.malignancies().risk_kw))
    assert sheets["Causes"].risk_kw.sum() == pytest.approx(study.points.risk_kw[0])


def test_a_study_in_this_process_saves_both_forms(tmp_path):
    study = gridrisk.run("rts96", method="census")
    study.save(tmp_path / "study.xlsx")
    study.save(tmp_path / "study.html")

    assert pd.read_excel(tmp_path / "study.xlsx", "Points").risk_kw[0] == study.points.risk_kw[0]
    assert study.explain().name[0] in (tmp_path / "study.html").read_text()
