"""An answer, an explanation's rules, and the labels that those give, as files."""

from collections.abc import Iterable, Sequence
from typing import Any

from packcore.ask.answer import Answer
from packcore.ask.explain.explanation import Explanation
from packcore.ask.explain.labelling import LABEL_COLUMNS, Labels
from packcore.ask.target import Target
from packcore.report.files.sheets import table_file


def answer_file(answer: Answer, file_format: str) -> bytes:
    records = [line.to_dict() for line in answer.lines]
    columns = list(dict.fromkeys(name for record in records for name in record))
    rows = ([record.get(name) for name in columns] for record in records)
    return _file(columns, rows, answer, file_format, " ".join([answer.headline, *answer.notices]))


def rules_file(explanation: Explanation, file_format: str) -> bytes:
    records = [rule.to_dict() for rule in explanation.rules]
    rows = (list(record.values()) for record in records)
    note = f"{explanation.headline} {explanation.verdict}"
    return _file(list(records[0]), rows, explanation.question, file_format, note)


def labels_file(explanation: Explanation, labels: Labels, file_format: str) -> bytes:
    return _file(LABEL_COLUMNS, labels.records(), explanation.question, file_format)


def _file(
    columns: Sequence[str],
    rows: Iterable[Sequence[Any]],
    asked: Answer | Target,
    file_format: str,
    note: str = "",
) -> bytes:
    """CSV and JSON have no place for a note, so the rows chosen and what was left out get last columns."""
    if asked.among:
        columns, rows = [*columns, "among"], ([*row, asked.among] for row in rows)
    if left_out := asked.left_out:
        columns, rows = [*columns, "left_out"], ([*row, list(left_out)] for row in rows)
    return table_file(columns, rows, file_format, note)
