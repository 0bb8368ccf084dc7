"""The answers of the Ask page as tables to show."""

import pandas as pd

from packcore.ask.about import About, Driver, Partner
from packcore.ask.answer import Answer
from packcore.ask.compare import Comparison
from packcore.ask.suggest import Suggestions


def partner_table(found: About) -> pd.DataFrame:
    return pd.DataFrame(
        {"id": link.name, "Finding": link.phrase, "Seen and by chance": (link.hits, link.expected)}
        for link in found.links
        if isinstance(link, Partner)
    )


def line_table(found: Answer) -> pd.DataFrame:
    """Any answer for a printed page, with bars in place of its charts."""
    if isinstance(found, About) and not found.question:
        return partner_table(found)
    table = pd.DataFrame({"Finding": [line.phrase for line in found.lines]})
    rates = [line.rates for line in found.lines if isinstance(line, Driver)]
    return table.assign(**{"Share by value": pd.Series(rates)}) if rates else table


def change_table(found: Comparison) -> pd.DataFrame:
    return pd.DataFrame(
        {"id": place, "Difference": change.phrase} for place, change in enumerate(found.changes)
    )


def suggestion_table(found: Suggestions) -> pd.DataFrame:
    """With several carts, the first line of each has its items."""
    lines = [
        ("" if place else ", ".join(cart) or "(empty)", offer.item, offer.phrase)
        for cart, offers in zip(found.given, found.carts, strict=True)
        for place, offer in enumerate(offers)
    ]
    table = pd.DataFrame(lines, columns=["Cart", "Offer", "Reason"])
    return table if len(found.carts) > 1 else table.drop(columns="Cart")
