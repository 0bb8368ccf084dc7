"""Clusters as a table."""

from collections.abc import Sequence

import pandas as pd

from packcore.findings.clusters import Cluster
from packcore.report.text.values import name_of


def cluster_table(found: Sequence[Cluster]) -> pd.DataFrame:
    """A cluster's id is its first item."""
    records = [(cluster.items[0], cluster, _names(cluster), cluster.bits) for cluster in found]
    return pd.DataFrame(records, columns=["id", "cluster", "Cluster", "Strength"])


def _names(cluster: Cluster) -> tuple[str, ...]:
    return tuple(name_of(cluster.model, item) for item in cluster.items)


def with_reach(table: pd.DataFrame) -> pd.DataFrame:
    """It takes counting, so only the rows that are shown get theirs."""
    reaches = [cluster.reach for cluster in table["cluster"]]
    figures = {
        "Reach": [reach and reach.baskets for reach in reaches],
        "Took": [reach and reach.takings for reach in reaches],
    }
    known = {title: values for title, values in figures.items() if any(one is not None for one in values)}
    return table.assign(**known).filter(["id", "Cluster", *known, "Strength"])
