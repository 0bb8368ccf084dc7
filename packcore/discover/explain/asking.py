"""From a source and a target's name to a question."""

from dataclasses import replace
from pathlib import PurePath

from packcore.data import Dataset, ReadOptions, read, read_labelled
from packcore.data.formats.files import file_bytes, is_file
from packcore.discover.explain.question import Question, UnknownNameError, about_labels, ask, unlabelled
from packcore.discover.explain.two_files import against, read_beside
from packcore.errors import PackcoreError
from packcore.wording import quoted


def read_question(source: object, target: str, options: ReadOptions | None) -> tuple[Question, list[str]]:
    """The question, and the notices from reading."""
    content, name = _rereadable(source)
    data = read(content, options, name=name)
    return question_for(data, target, content, options, name), [] if data is source else list(data.notices)


def read_against(source: object, other: object, options: ReadOptions | None) -> tuple[Question, list[str]]:
    (content, name), (other_content, other_name) = _rereadable(source), _rereadable(other)
    first = read(content, options, name=name)
    second = read_beside(other_content, first, options, other_name)
    names = (_title(name) or "the first data", _title(other_name) or "the other data")
    return against(first, second, names), list(first.notices)


def _rereadable(source: object) -> tuple[object, str | None]:
    return file_bytes(source, None) if is_file(source) else (source, None)


def _title(name: str | None) -> str:
    # A file's name need not be valid text, and a report must be.
    return PurePath(name or "").name.encode(errors="replace").decode()


def unread_columns(data: Dataset) -> list[str]:
    """The columns that gave the data no attributes of their own, but may say something about each row."""
    if data.reading is None:
        return []
    own = {origin.column for origin in data.origins.values()}.union(data.names)
    roles = ("left out", "label", "presence", "ticked", "category", "yes/no", "number", "bins")
    return [column for column in data.reading.columns(*roles) if column not in own]


def question_for(
    data: Dataset, target: str, source: object, options: ReadOptions | None = None, name: str | None = None
) -> Question:
    """`data` was read from `source`. A column that it lacks, such as each receipt's shop, is read now."""
    try:
        return ask(data, target)
    except UnknownNameError:
        if data.reading and target in data.reading.columns("id", "key"):
            raise PackcoreError(
                f"{quoted(target)} is an id: it names each row. Rules describe groups of rows, "
                "so choose a column whose values repeat."
            ) from None
        if data.reading and target in data.reading.columns("items", "list"):
            raise PackcoreError(
                f"{quoted(target)} holds several items a row. Ask about one of those."
            ) from None
        column = next((name for name in unread_columns(data) if f"{target}=".startswith(f"{name}=")), None)
        if column is None:
            raise
    if isinstance(source, Dataset):
        raise PackcoreError(f"{quoted(column)} was left out when the data was read. Give the file itself.")
    labelled = read_labelled(source, column, options, name=name)
    question = about_labels(labelled.dataset, column, labelled.labels, target[len(column) + 1 :] or None)
    missing = data.transactions - labelled.dataset.transactions
    return replace(question, notices=unlabelled(missing, column))
