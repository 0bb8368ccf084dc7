"""The files that the app and the command line write. Each function returns a file's bytes."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count, filterfalse
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from packcore.ask.classify import ClassModels
from packcore.data.condition import label
from packcore.data.dataset import Dataset
from packcore.data.schema import Schema
from packcore.data.storage import Flags
from packcore.errors import PackcoreError, TooLargeError
from packcore.findings.clusters import Cluster
from packcore.findings.ticked import in_words
from packcore.model.itemsets import Itemset, ItemsetFamily
from packcore.model.links import dependencies
from packcore.model.model import Model
from packcore.model.rules import LeafRule, rules
from packcore.model.selection import feature_matrix, itemset_name
from packcore.monitor import checkpoint
from packcore.read.money import has_prices, takings
from packcore.read.table.table import distinct_names
from packcore.report.files.sheets import TABLE_FORMATS, Row, check_format, table_file
from packcore.report.text.sentences import leaf_phrase
from packcore.wording import text_of

if TYPE_CHECKING:
    import pandas as pd

ITEMSET_FORMATS = (*TABLE_FORMATS, "txt")
OCCURRING_NOTE = "Only itemsets that occur are listed. The others that pass the filters have support 0."
# About 100 MB as CSV. JSON repeats a name in each cell, and Excel is slow to write.
MOST_FEATURE_CELLS = {"csv": 50_000_000, "xlsx": 2_000_000, "json": 2_000_000}
_ROWS_BETWEEN_CHECKS = 16

Item = TypeVar("Item")


def followed(rows: Iterable[Item], total: int) -> Iterator[Item]:
    for done, row in enumerate(rows):
        if done % _ROWS_BETWEEN_CHECKS == 0:
            checkpoint("Writing rows", done / total)
        yield row


def family_note(family: ItemsetFamily) -> str:
    """What a reader must know about the itemsets that a file does not list."""
    return OCCURRING_NOTE if family.min_support == 1 else ""


def itemsets_file(
    itemsets: ItemsetFamily | Iterable[Itemset],
    file_format: str,
    data: Dataset | None = None,
    schema: Schema | None = None,
) -> bytes:
    """A family, or chosen itemsets. "txt" is SPMF's format. A family too large to list is refused.

    With data that has prices, a table says what each itemset took. With a schema, the column `itemset`
    spells bins as the pages do, while `items` always has the attributes' names.
    """
    check_format(file_format, ITEMSET_FORMATS)
    note = family_note(itemsets) if isinstance(itemsets, ItemsetFamily) else ""
    listed = itemsets.to_list() if isinstance(itemsets, ItemsetFamily) else list(itemsets)
    if file_format == "txt":
        return spmf_file(listed, [note] if note else [])
    return table_file(*itemset_rows(listed, data, schema), file_format, note)


def itemset_rows(
    listed: Sequence[Itemset], data: Dataset | None, schema: Schema | None
) -> tuple[tuple[str, ...], Iterator[Row]]:
    priced = ("value",) if has_prices(data) else ()
    names = {name for itemset in listed for name in itemset.items}
    labels = {name: label(schema, name) if schema else name for name in names}
    rows = (
        (
            itemset_name([labels[name] for name in items]),
            items,
            len(items),
            *counts,
            *(takings(data, items) for _ in priced),
        )
        for items, *counts in followed(listed, len(listed))
    )
    return ("itemset", "items", "size", "support", "frequency", *priced), rows


def spmf_file(itemsets: Sequence[Itemset], comments: Iterable[str]) -> bytes:
    names = sorted({name for itemset in itemsets for name in itemset.items})
    if broken := [name for name in names if name.splitlines() != [name]]:
        raise PackcoreError(f"SPMF text cannot hold the line break in {broken[0]!r}. Export as CSV or JSON.")
    numbers = _spmf_ids(names)
    lines = ["@CONVERTED_FROM_TEXT", *(f"@ITEM={number}={name}" for name, number in numbers.items())]
    lines += [f"# {' '.join(comment.split())}" for comment in comments]
    for items, support, _ in followed(itemsets, len(itemsets)):
        ids = " ".join(map(str, sorted(map(numbers.__getitem__, items))))
        lines.append(ids if support is None else f"{ids} #SUP: {support}")
    return "".join(f"{line}\n" for line in lines).encode()


def _spmf_ids(names: Sequence[str]) -> dict[str, int]:
    """A name that is an id already keeps it. SPMF reads ids as Java's int."""
    own = {name: int(name) for name in names if re.fullmatch("0|[1-9][0-9]{0,9}", name) and int(name) < 2**31}
    free = filterfalse(set(own.values()).__contains__, count(1))
    return {name: own[name] if name in own else next(free) for name in names}


def features_fit(data: Dataset, itemsets: int, file_format: str) -> bool:
    return data.transactions * itemsets <= MOST_FEATURE_CELLS[file_format]


def check_feature_size(data: Dataset, itemsets: int, file_format: str) -> None:
    if not features_fit(data, itemsets, file_format):
        most, choose = MOST_FEATURE_CELLS[file_format], "Choose"
        if features_fit(data, itemsets, "csv"):
            choose = "Export it as CSV, or choose"
        raise TooLargeError(
            f"A feature matrix of {data.transactions:,} transactions by {itemsets:,} itemsets is above "
            f"the limit of {most:,} cells for .{file_format}. "
            f"{choose} at most {most // data.transactions:,} itemsets: "
            "those that occur (occurring), or those up to a smaller size (max size)."
        )


def features_file(
    data: Dataset, itemsets: Sequence[Itemset], file_format: str, further: Mapping[str, Flags] | None = None
) -> bytes:
    """A 0/1 column for each itemset, after the transactions' ids, and then the `further` columns."""
    further = further or {}
    check_format(file_format, TABLE_FORMATS)
    check_feature_size(data, len(itemsets) + len(further), file_format)
    matrix = feature_matrix(data, [itemset.items for itemset in itemsets])
    if further:
        matrix = np.column_stack([matrix, *further.values()])
    columns = distinct_names(["transaction", *(itemset_name(one.items) for one in itemsets), *further])
    rows = ((data.row_id(row), *values.tolist()) for row, values in enumerate(followed(matrix, len(matrix))))
    return table_file(columns, rows, file_format)


def leaves_file(model: Model, file_format: str) -> bytes:
    """Every leaf with its coding table. The bits of a value that never occurs in a leaf are left empty."""
    columns, records = model.leaves.to_records()
    if file_format == "xlsx" and "when" in columns:
        pairs, at = zip(model.leaves, records, strict=True), columns.index("when")
        records = ((*row[:at], in_words(model.schema, leaf.when), *row[at + 1 :]) for leaf, row in pairs)
    return table_file(columns, followed(records, len(model.leaves)), file_format)


def rules_file(model: Model, file_format: str) -> bytes:
    """`lift_over_chance` repeats `lift`, for the scripts that read it."""
    columns = (
        *("rule", "target", "present", "absent", "rows", "ones"),
        *("confidence", "overall", "lift", "bits", "sign", "obvious", "by_chance", "lift_over_chance"),
        *["unanswered"] * bool(model.blank_trees),
    )

    def record(rule: LeafRule) -> tuple[object, ...]:
        leaf, count = rule.leaf, rule.count
        return (
            *(text_of(leaf_phrase(model, leaf)), leaf.attribute, leaf.present, leaf.absent),
            *(count.rows, count.hits, count.share, rule.overall, count.lift, rule.bits, count.sign),
            rule.obvious,
            *((count.expected, count.lift) if model.knows_chance else (None, None)),
            *[count.unanswered] * bool(model.blank_trees),
        )

    return table_file(columns, map(record, followed(rules(model), len(model.leaves))), file_format)


def links_file(model: Model, file_format: str) -> bytes:
    columns = ("source", "target", "bits", "kind", *(("stability", "direction") if model.stability else ()))
    links = sorted(dependencies(model, kind=None), key=lambda link: link.is_known)
    rows = (tuple(getattr(link, column) for column in columns) for link in links)
    return table_file(columns, rows, file_format)


def clusters_file(found: Sequence[Cluster], file_format: str) -> bytes:
    return table_file(*cluster_rows(found), file_format)


def cluster_rows(found: Sequence[Cluster]) -> tuple[tuple[str, ...], Iterator[Row]]:
    """With the data of baskets, it has each cluster's reach too."""
    reaches = [cluster.reach for cluster in followed(found, len(found))]
    counts = ("baskets", "baskets_with_any") if any(reaches) else ()
    priced = ("value",) if any(reach and reach.takings is not None for reach in reaches) else ()
    rows = (
        (cluster.name, cluster.items, cluster.bits, *(reach or (None,) * 3)[: len(counts + priced)])
        for cluster, reach in zip(found, reaches, strict=True)
    )
    return ("name", "items", "bits", *counts, *priced), rows


def frame_file(table: "pd.DataFrame", file_format: str) -> bytes:
    """A table as a page shows it."""
    columns = [name.lower().replace(" ", "_") for name in table.columns]
    cells = table.astype(object).where(table.notna(), None)
    return table_file(columns, cells.itertuples(index=False, name=None), file_format)


def source_sets_file(model: Model, file_format: str) -> bytes:
    rows = ((target, *itemset) for target, itemset in model.source_sets().items())
    return table_file(("target", "items", "support", "frequency"), rows, file_format)


def predictions_file(models: ClassModels, data: Dataset, file_format: str) -> bytes:
    """Each transaction's class, and its bits under every class's model."""
    lengths, classes = models.code_lengths(data), models.classes
    labels = models.named(lengths)
    rows = ((data.row_id(row), labels[row], *bits.tolist()) for row, bits in enumerate(lengths))
    return table_file(("transaction", "class", *(f"bits as {label}" for label in classes)), rows, file_format)
