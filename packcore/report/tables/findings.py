"""Findings as a table for people."""

from collections.abc import Collection, Iterable, Sequence

import pandas as pd

from packcore.data.dataset import Dataset
from packcore.discover.evidence import contrast
from packcore.discover.findings import Bundle, Finding, Rule

KINDS = ("bundle", "together", "apart")
FINDING_COLUMNS = ("Finding", "Seen and by chance")


def finding_table(findings: Sequence[Finding]) -> pd.DataFrame:
    """The bundles and rules among them. `id` is a finding's place."""
    records = [
        (place, frozenset(one.items), list(one.phrase), *_figures(one), one.bits)
        for place, one in enumerate(findings)
        if isinstance(one, Bundle | Rule)
    ]
    columns = ["id", "mentions", "Finding", "Kind", "Rows", "Seen and by chance", "Bits saved"]
    return pd.DataFrame(records, columns=columns)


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
