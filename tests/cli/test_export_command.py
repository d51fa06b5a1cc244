"""`railmicro export`: which file it writes, and when it writes none."""

import json

import pytest

from simulator.output.exporting import xlsx


@pytest.mark.parametrize(
    ("options", "file", "start"),
    [
        (["--out", "a.zip"], "a.zip", b"PK"),
        (["--out", "new/a.oud"], "new/a.oud", b"FileType=OuDia."),
        (["--out", "a.oud2", "--times", "predicted"], "a.oud2", b"\xef\xbb\xbfFileType=OuDiaS"),
        (["--out", "new", "--format", "xlsx"], "new/results.xlsx", b"PK"),
    ],
)
def test_it_writes_one_file(railmicro, cases, tmp_path, options, file, start):
    done = railmicro("export", cases / "overtake", *options, "--json")
    assert tmp_path / json.loads(done.out)["file"] == tmp_path / file
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [tmp_path / file]
    assert (tmp_path / file).read_bytes().startswith(start)


def test_it_replaces_a_file_only_when_told_to(railmicro, cases, tmp_path):
    (tmp_path / "a.zip").write_text("mine")
    refused = railmicro("export", cases / "overtake", "--out", "a.zip")
    assert (refused.status, (tmp_path / "a.zip").read_text()) == (2, "mine")
    assert "--force" in refused.err
    assert "invented" in railmicro("export", cases / "overtake", "--out", "a.zip", "--force").out


def test_an_interrupted_export_leaves_the_old_file(
    railmicro, cases, tmp_path, contents, monkeypatch
):
    def interrupt(sheet):
        raise KeyboardInterrupt

    (tmp_path / "a.xlsx").write_text("mine")
    before = contents(tmp_path)
    monkeypatch.setattr(xlsx, "_worksheet", interrupt)
    assert railmicro("export", cases / "overtake", "--out", "a.xlsx", "--force").status == 130
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("results --out a.zip", "Export it as xlsx"),
        ("results --out a.xlsx --times simulated", "its own times"),
        ("results --out a.pdf", "does not show the format"),
        ("results --out a.zip --format xlsx", "End it with .xlsx"),
        ("results --out a.xlsx --timezone UTC", "GTFS only"),
        ("crossing --out a.zip --start soon", "YYYY-MM-DD"),
        ("crossing --out results/events.csv/a.zip", "cannot be written"),
        ("absent --out new/a.zip", "no such file"),
    ],
)
def test_a_refusal_writes_nothing(railmicro, cases, tmp_path, contents, arguments, words):
    railmicro("predict", cases / "overtake", "--no-report")
    before = contents(tmp_path)
    done = railmicro("export", *arguments.split())
    assert done.status == 2 and words in done.err
    assert contents(tmp_path) == before
