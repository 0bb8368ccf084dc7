"""Findings as a table for people."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from packcore.data.dataset import Dataset
from packcore.findings.evidence import contrast
from packcore.findings.findings import Bundle, Finding, Rule

KINDS = ("bundle", "together", "apart")
FINDING_COLUMNS = ("Finding", "Seen and by chance", "Takings")
ORDERS = {
    "News first": "id",
    "Strength": "Bits saved",
    "Rows": "Hits",
    "Far from chance": "distance",
    "Takings": "Takings",
}


def finding_table(findings: Sequence[Finding]) -> pd.DataFrame:
    """The bundles and rules among them. `id` is a finding's place."""
    records = [
        (place, frozenset(one.items), list(one.phrase), *_figures(one), one.bits)
        for place, one in enumerate(findings)
        if isinstance(one, Bundle | Rule)
    ]
    columns = ["id", "mentions", "Finding", "Kind", "Rows", "Seen and by chance", "Bits saved"]
    table = pd.DataFrame(records, columns=columns)
    seen, expected = np.array(table["Seen and by chance"].tolist()).reshape(-1, 2).T
    # One more on each side, so that none against 300 is further than none against 3.
    table = table.assign(Hits=seen, distance=abs(np.log((seen + 1) / (expected + 1))))
    takings = [findings[place].value for place in table["id"]]
    return table.assign(Takings=takings) if any(value is not None for value in takings) else table


def _figures(finding: Bundle | Rule) -> tuple[str, int, tuple[int, float]]:
    if isinstance(finding, Bundle):
        return "bundle", finding.support, (finding.support, finding.expected)
    return "together" if finding.together else "apart", finding.rows, (finding.hits, finding.expected)


def matching(
    table: pd.DataFrame, about: Iterable[Collection[str]] = (), only: str | None = None, min_rows: int = 0
) -> pd.DataFrame:
    """Findings or leaves that mention an attribute of each group in `about`, and are of the kind `only`."""
    wanted = table["Rows"] >= min_rows
    if only is not None:
        wanted &= table["Kind"] == only
    for attributes in about:
        wanted &= ~table["mentions"].map(frozenset(attributes).isdisjoint).astype(bool)
    return table[wanted]


def contrast_table(data: Dataset, finding: Bundle | Rule) -> pd.DataFrame:
    records = [(group, rows, hits, hits / rows) for group, rows, hits in contrast(data, finding)]
    return pd.DataFrame(records, columns=["Group", "Rows", "Hits", "Share"])
