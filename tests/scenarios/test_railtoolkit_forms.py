from pathlib import Path

import pytest

import railmicro

FILES = Path(__file__).parents[1] / "faults" / "railtoolkit-2024"


def summary(path, train=FILES / "train.yaml"):
    figures = railmicro.curve(path, train).summary
    return {key: value for key, value in figures.items() if isinstance(value, float)}


def path_file(folder, rows):
    (folder / "path.yaml").write_text(f"paths: [{{id: p, characteristic_sections: [{rows}]}}]")
    return folder / "path.yaml"


def test_named_rows_and_a_lone_vehicle_run_as_the_older_forms_do():
    older = summary(FILES / "path-2022.yaml")
    assert older
    assert summary(FILES / "path.yaml", FILES / "vehicle-only.yaml") == older


def test_a_named_row_keeps_what_it_does_not_give(tmp_path):
    full = summary(path_file(tmp_path, "[0, 80, 0], [900, 80, 12], [2000, 50, 12], [3000, 50, 12]"))
    rows = (
        "{position: 0, speed: 80}, {position: 900, resistance: 12}, "
        "{position: 2000, speed: 50}, {position: 3000, track: a}"
    )
    assert summary(path_file(tmp_path, rows)) == full


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("{position: 0, resistance: 1}, {position: 9, speed: 5}", "first row has no speed"),
        ("{position: 0, speed: 5}, {position: 9, resistence: 5}", "row 2: 'resistence'"),
        ("{position: 0, speed: 5}, {speed: 5}", "row 2, position: this is missing"),
    ],
)
def test_a_bad_named_row_is_refused(tmp_path, rows, message):
    with pytest.raises(railmicro.InputError, match=message):
        summary(path_file(tmp_path, rows))


def test_a_lone_wagon_is_no_train(tmp_path):
    text = (FILES / "vehicle-only.yaml").read_text().replace("multiple unit", "freight")
    (tmp_path / "wagon.yaml").write_text(text)
    with pytest.raises(railmicro.InputError, match="one powered vehicle"):
        summary(FILES / "path.yaml", tmp_path / "wagon.yaml")
