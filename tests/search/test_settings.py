import pytest

from packcore.errors import PackcoreError
from packcore.monitor import Cancelled, Monitor
from packcore.search.settings import make_settings, min_sup_count


@pytest.mark.parametrize(
    ("given", "count"),
    [(175, 175), ("175", 175), ("2%", 20), (" 0.15 % ", 2), (0.07, 70), (1, 1), (1.0, 1000), ("100%", 1000)],
)
def test_min_sup_is_a_count_a_percentage_or_a_share(given, count):
    assert min_sup_count(given, 1000) == count


@pytest.mark.parametrize("given", [0, -3, "0%", "101%", 2.5, "many", "nan", "inf", "", True])
def test_other_min_sups_are_refused(given):
    with pytest.raises(PackcoreError, match="min-sup must be"):
        min_sup_count(given, 1000)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "best"}, "method must be one of"),
        ({"criterion": "MDL"}, "criterion must be one of"),
        ({"min_sup": 5}, "min-sup is for setpack and setpack-greedy, not for greedy"),
        ({"method": "setpack", "seed": 1}, "seed is for refined"),
        ({"method": "setpack", "min_sup": 5, "max_entropy": 2}, "min-sup is for frequent candidates"),
        ({"method": "setpack", "max_entropy": 2, "max_items": 9}, "at most 8"),
        ({"method": "setpack", "candidates": "closed"}, "there is no file 'closed'"),
        ({"method": "refined", "effort": float("nan")}, "effort must be a number above 0"),
        ({"method": "refined", "effort": 1e300}, "effort can be at most"),
        ({"max_depth": 1.5}, "max-depth must be a whole number"),
        ({"threads": 0}, "threads must be a whole number from 1"),
    ],
)
def test_settings_that_make_no_sense_are_named(settings, message):
    with pytest.raises(PackcoreError, match=message):
        make_settings(**settings)


def test_nested_parts_share_one_progress_bar():
    monitor = Monitor()
    with monitor.part("Fold 2", 1, 4), monitor.part("Class 2", 1, 2):
        monitor.report("Growing trees", 0.5)
    assert (monitor.stage, monitor.fraction) == ("Fold 2", 0.25 + 0.25 * 0.75)


def test_a_cancel_in_one_part_ends_the_whole():
    monitor = Monitor()
    with pytest.raises(Cancelled), monitor.part("Fold 1", 0, 2):
        monitor.cancel()
