"""An answer, an explanation's rules, and the labels that those give, as files."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from packcore.ask.about import Driver
from packcore.ask.answer import Answer, CountedLine, Line
from packcore.ask.compare import Change
from packcore.ask.explain.explanation import Explanation
from packcore.ask.explain.labelling import LABEL_COLUMNS, Labels
from packcore.ask.suggest import Offer
from packcore.ask.target import Target
from packcore.report.files.sheets import USUAL_SHEET, Row, Sheet, explained, table_file, workbook_file
from packcore.stats.count import Count
from packcore.wording import percent

_TO_READ_FIRST = (
    *("cart", "cart_items", "item", "name", "text", "group"),
    *("rows", "hits", "confidence", "expected", "lift"),
)
_RATE_COLUMNS = (
    "outcome",
    "group",
    "rows",
    "hits",
    "confidence",
    "share_from",
    "share_to",
    "overall",
    "lift",
)


def answer_file(answer: Answer, file_format: str) -> bytes:
    notes = [answer.headline, *answer.notices]
    if file_format != "xlsx":
        return table_file(*_table([line.to_dict() for line in answer.lines], answer), file_format)
    sheets = [Sheet(USUAL_SHEET, *_table(list(map(_to_read, answer.lines)), answer))]
    if rates := [row for line in answer.lines if isinstance(line, Driver | Change) for row in _rates(line)]:
        sheets.append(Sheet("Rates", _RATE_COLUMNS, rates))
    return workbook_file(sheets, [*notes, *explained(column for one in sheets for column in one.columns)])


def _to_read(line: Line) -> dict[str, Any]:
    record, counted = line.to_dict(), line.suggestion if isinstance(line, Offer) else line
    if isinstance(counted, CountedLine):
        count = counted.count
        record = {key: value for key, value in record.items() if key not in ("rows", "hits", "expected")}
        record |= {"rows": count.rows, "hits": count.hits, "confidence": count.share}
        record |= {"expected": count.expected, "lift": count.lift}
    if isinstance(line, Driver | Change):
        record["rates"] = {rate.value: percent(rate.share) for rate in line.rates}
    return {key: record[key] for key in _TO_READ_FIRST if key in record} | record


def _rates(line: Driver | Change) -> Iterator[Row]:
    """The bars of its chart."""
    measure, by = (line.outcome, f"{line.name}: ") if isinstance(line, Driver) else (line.measure, "")
    overall = Count(sum(rate.hits for rate in line.rates), sum(rate.rows for rate in line.rates)).share
    for rate in line.rates:
        figures = (rate.rows, rate.hits, rate.share, *rate.interval, overall)
        yield (measure, by + rate.value, *figures, Count(rate.hits, rate.rows, overall * rate.rows).lift)


def rules_file(explanation: Explanation, file_format: str) -> bytes:
    records = [rule.to_dict() for rule in explanation.rules]
    if file_format == "xlsx":
        for record, rule in zip(records, explanation.rules, strict=True):
            record |= {"when": rule.condition, "expected": rule.count.expected, "lift": rule.count.lift}
    note = f"{explanation.headline} {explanation.verdict}"
    return table_file(*_table(records, explanation.question), file_format, note)


def labels_file(explanation: Explanation, labels: Labels, file_format: str) -> bytes:
    return table_file(*_with_context(LABEL_COLUMNS, labels.records(), explanation.question), file_format)


def _table(records: Sequence[dict[str, Any]], asked: Answer | Target) -> tuple[Sequence[str], Iterable[Row]]:
    columns = list(dict.fromkeys(name for record in records for name in record))
    return _with_context(columns, ([record.get(name) for name in columns] for record in records), asked)


def _with_context(
    columns: Sequence[str], rows: Iterable[Row], asked: Answer | Target
) -> tuple[Sequence[str], Iterable[Row]]:
    """CSV and JSON have no place for a note, so the rows chosen and what was left out get last columns."""
    if asked.among:
        columns, rows = [*columns, "among"], ([*row, asked.among] for row in rows)
    if left_out := asked.left_out:
        columns, rows = [*columns, "left_out"], ([*row, list(left_out)] for row in rows)
    return columns, rows
