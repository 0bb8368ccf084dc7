"""Items that mostly come alone, such as petrol at a grocer's.

Chance leaves the baskets of one item out, so such an item has no links on that account. This says it once.
"""

from packcore.data.condition import Condition
from packcore.findings.findings import Rule
from packcore.stats.count import Count
from packcore.stats.pairs import ContingencyTable, PairTest


def alone_rules(test: PairTest, all_rows: PairTest) -> list[Rule]:
    """A rule for each item that mostly comes alone, where the other items mostly do not.

    It must hold up in the rows of `test`, and has the counts of `all_rows`.
    """
    counted = _mostly_alone(all_rows)
    return [
        _rule(all_rows, item, bits)
        for item, bits in (counted if test is all_rows else _mostly_alone(test)).items()
        if item in counted
    ]


def _mostly_alone(test: PairTest) -> dict[str, float]:
    """With the bits that each saves. The test is on order lines: is it this item, and is it on its own?"""
    supports, alone = test.data.supports, test.chance.margins.alone
    lines, singles, found = sum(supports[item] for item in test.chance.place), sum(alone.values()), {}
    for item, own in alone.items():
        if 2 * own > supports[item] and 2 * (singles - own) < lines - supports[item]:
            table = ContingencyTable(lines, supports[item], singles, own)
            if (bits := float(table.saved_bits()) - test.field_bits) > 0:
                found[item] = bits
    return found


def _rule(test: PairTest, item: str, bits: float) -> Rule:
    margins = test.chance.margins
    return Rule(
        items=(item,),
        bits=bits,
        when=(Condition((item,)),),
        then=Condition(tuple(other for other in margins.place if other != item), holds=False),
        count=Count(margins.alone[item], test.data.supports[item], margins.alone_by_chance(item)),
        comes_alone=True,
    )
