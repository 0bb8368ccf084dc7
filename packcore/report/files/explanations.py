"""An explanation's rules, and the labels that they give, as files."""

import json

from packcore.ask.explain.explanation import PREDICTION_COLUMNS, Explanation
from packcore.data.dataset import Dataset
from packcore.report.files.sheets import table_file


def rules_file(explanation: Explanation, file_format: str) -> bytes:
    records = [rule.to_dict() for rule in explanation.rules]
    rows = ([_cell(value, file_format) for value in record.values()] for record in records)
    return table_file(list(records[0]), rows, file_format, f"{explanation.headline} {explanation.verdict}")


def _cell(value: object, file_format: str) -> object:
    is_nested = isinstance(value, list | dict) and file_format != "json"
    return json.dumps(value, ensure_ascii=False) if is_nested else value


def labels_file(explanation: Explanation, new: Dataset, file_format: str) -> bytes:
    return table_file(PREDICTION_COLUMNS, explanation.predictions(new), file_format)
