import pandas as pd
import pytest
from scipy.stats import binomtest

import packcore
from packcore.data.condition import Condition
from packcore.stats.count import Count
from packcore.wording import text_of


def test_the_figures_of_a_count_agree():
    count = Count(hits=30, rows=200, expected=60.0)
    assert (count.share, count.lift, count.excess, count.sign) == (0.15, 0.5, -30, "apart")
    assert Count(30, 200, 10.0).sign == "together"
    assert count.interval == pytest.approx(tuple(binomtest(30, 200).proportion_ci(method="wilson")), abs=1e-4)
    assert (Count(0, 0).share, Count(3, 9).lift, Count(3, 9, 0.0).lift) == (0, None, None)


@pytest.mark.parametrize(
    ("count", "said"),
    [
        (Count(39, 43, 12.2), "39 have butter (91%). Chance would give 12."),
        (Count(1, 43, 12.2), "only 1 has butter (2%). Chance would give 12."),
        (Count(43, 43, 0.2), "all have butter. Chance would give under 1."),
        (Count(0, 43), "none has butter."),
        (Count(39, 43, unanswered=7), "39 have butter (91%; 7 more did not answer)."),
    ],
)
def test_a_sentence_about_items(count, said):
    schema = packcore.read([["bread", "butter"], ["bread"], ["jam"]]).schema
    sentence = count.sentence(schema, [Condition(("bread",))], Condition(("butter",)))
    assert text_of(sentence) == f"Of the 43 {schema.noun}s with bread, {said}"


def test_a_sentence_about_columns_and_a_part_of_one():
    schema = packcore.read(pd.DataFrame({"plan": list("abc") * 9, "area": list("xyz") * 9})).schema
    plan, area = Condition(("plan=a",)), Condition(("area=x",))
    count = Count(1200, 2400, 800.0)
    assert text_of(count.sentence(schema, [plan], area)) == (
        "When plan is a, area is x in 1,200 of 2,400 rows (50%). Chance would give 800."
    )
    assert text_of(count.sentence(schema, [], area)).startswith(
        "Of all 2,400 rows, area is x in 1,200 (50%)."
    )
    assert text_of(count.words(["rows"])) == "1,200 of 2,400 rows (50%), where chance would give 800"
