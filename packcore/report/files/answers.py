"""An answer of the Ask page as a file."""

from packcore.ask.answer import Answer
from packcore.report.files.sheets import table_file


def answer_file(answer: Answer, file_format: str) -> bytes:
    records = [line.to_dict() for line in answer.lines]
    columns = list(dict.fromkeys(name for record in records for name in record))
    rows = ([record.get(name) for name in columns] for record in records)
    return table_file(columns, rows, file_format, " ".join([answer.headline, *answer.notices]))
