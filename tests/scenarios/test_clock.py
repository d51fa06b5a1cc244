import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios.clock import format_clock, parse_clock, run_on


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("8:00", 28800),
        ("24:05", 86700),
        ("08:00:30.5", 28830.5),
        ("８：０１", 28860),
        ("12:05 AM", 300),
        ("12:05:00 pm", 43500),
        ("1:00 PM", 46800),
    ],
)
def test_times_are_read(text, seconds):
    assert parse_clock(text) == seconds


@pytest.mark.parametrize("text", ["800", "8.00", "8:60", "-1:00", "13:00 PM", "8:5", ""])
def test_other_text_is_not_a_time(text):
    with pytest.raises(ValueError, match="not a time"):
        parse_clock(text)


@given(st.integers(0, 200_000_000))
def test_a_time_reads_back_to_the_millisecond(milliseconds):
    assert parse_clock(format_clock(milliseconds / 1000)) == milliseconds / 1000


def test_time_runs_on_past_midnight():
    assert run_on([None, 86340, 300, None, 87000, 900]) == [None, 86340, 86700, None, 87000, 87300]


def test_a_fall_of_twelve_hours_or_less_is_not_midnight():
    assert run_on([50000, 6800]) == [50000, 6800]
    assert run_on([50000, 6799]) == [50000, 93199]


@given(st.integers(0, 86399), st.lists(st.integers(0, 43199), max_size=12))
def test_times_off_a_24_hour_clock_are_restored(start, steps):
    times = [start + sum(steps[:count]) for count in range(len(steps) + 1)]
    assert run_on([time % 86400 for time in times]) == times
