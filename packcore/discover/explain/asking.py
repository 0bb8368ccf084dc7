"""From a source and a target's name to a question."""

from dataclasses import replace

from packcore.data import Dataset, ReadOptions, read_labelled
from packcore.discover.explain.question import Question, UnknownNameError, about_labels, ask
from packcore.errors import PackcoreError
from packcore.wording import quoted


def unread_columns(data: Dataset) -> list[str]:
    """The columns that gave the data no attributes of their own, but may say something about each row."""
    if data.reading is None:
        return []
    own = {origin.column for origin in data.origins.values()}.union(data.names)
    roles = ("left out", "label", "presence", "category", "yes/no", "number", "bins")
    return [column for column in data.reading.columns(*roles) if column not in own]


def question_for(
    data: Dataset, target: str, source: object, options: ReadOptions | None = None, name: str | None = None
) -> Question:
    """`data` was read from `source`. A column that it lacks, such as the shop of each receipt, is read now."""
    try:
        return ask(data, target)
    except UnknownNameError:
        if data.reading and target in data.reading.columns("id", "key"):
            raise PackcoreError(
                f"{quoted(target)} is an id: it names each row. Rules describe groups of rows, "
                "so choose a column whose values repeat."
            ) from None
        if data.reading and target in data.reading.columns("items", "list"):
            raise PackcoreError(f"{quoted(target)} holds several items a row. Ask about one of those.") from None
        if target not in unread_columns(data):
            raise
    if isinstance(source, Dataset):
        raise PackcoreError(f"{quoted(target)} was left out when the data was read. Give the file itself.")
    labelled = read_labelled(source, target, options, name=name)
    question = about_labels(labelled.dataset, target, labelled.labels)
    return replace(question, notices=tuple(one for one in labelled.notices if one not in data.notices))
