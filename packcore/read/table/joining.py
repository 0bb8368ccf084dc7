"""The 'join columns' setting: `Sings - Yes` and `Sings - No` become the one column `Sings`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from packcore.data import cells
from packcore.data.options import ReadOptions
from packcore.read.detect.evidence import HANDFUL, RARE
from packcore.read.detect.profile import Profile, profiles_of
from packcore.read.notes import Notes, row_listing
from packcore.read.table.column import Column, Flags, narrow
from packcore.read.table.table import Table
from packcore.wording import listing, quoted

_JOINT = r"(?:\s*[-–—:_./\[(]+\s*|\s+)"
_ENDS_IN_A_WORD = re.compile(rf"(.+?){_JOINT}([^\W\d_]{{2,}})[\])]?")


def with_joined_answers(table: Table, options: ReadOptions, notes: Notes) -> tuple[Table, ReadOptions]:
    questions = options.join_columns
    if questions is None and (questions := tuple(_split_questions(table, options))):
        options = replace(options, join_columns=questions)
        notes.say(
            f"Yes and No stood in a column each, and were joined into one: {listing(questions)}. "
            "The 'join columns' setting decides this."
        )
        notes.offer("The columns for Yes and for No stay apart.", is_close=False, join_columns=())
    for question in questions or ():
        if question not in table.by_name and (answers := _answers(table, question)):
            table = _joined(table, question, answers, options, notes)
    return table, options


def _answers(table: Table, question: str) -> dict[str, str]:
    """The answer that each of the question's columns stands for."""
    pattern = re.compile(rf"{re.escape(question)}{_JOINT}(.+?)[\])]?", re.IGNORECASE)
    return {name: match[1] for name in table.names if (match := pattern.fullmatch(name))}


def _split_questions(table: Table, options: ReadOptions) -> Iterator[str]:
    """The questions with a column for yes and one for no, marked in different rows and else left blank."""
    named = _named_columns(options)
    with_blanks = (
        column.name
        for column in table.columns
        if len(column.values) <= HANDFUL and _has_blanks(column, options)
    )
    matches = filter(None, map(_ENDS_IN_A_WORD.fullmatch, with_blanks))
    with_truths = (match for match in matches if cells.truth(match[2]) is not None)
    for question, pair in groupby(with_truths, lambda match: match[1]):
        if sorted(bool(cells.truth(match[2])) for match in pair) != [False, True]:
            continue
        answers = _answers(table, question)
        if question in table.by_name or not named.isdisjoint(answers):
            continue
        profiles = profiles_of(table.only(answers), options)
        if all(
            one.has_gaps and one.distinct <= HANDFUL and _is_mark(one)[one.known].all() for one in profiles
        ):
            marks = sum(_is_mark(one)[one.column.dense()].astype(int) for one in profiles)
            if np.mean(marks > 1) <= RARE:
                yield question


def _has_blanks(column: Column, options: ReadOptions) -> bool:
    return not {"", *(options.missing or ())}.isdisjoint(column.values)


def _named_columns(options: ReadOptions) -> set[str]:
    """What the user's settings name must stay as it is called in the file."""
    conditions = (re.split(r"\s*[!<>=]", condition)[0] for condition in options.where)
    return {*options.leave_out, *options.put_back, *options.categorical, *options.codebook, *conditions}


def _is_mark(profile: Profile) -> Flags:
    """Any value marks the answer, but for 0 and the words for no. Under `No`, that word is a mark too."""
    is_own = [profile.name.rstrip("])").lower().endswith(text.lower()) for text in profile.column.values]
    return profile.known & ((profile.truths != 0) | (np.array(is_own) & profile.strays))


def _joined(
    table: Table, question: str, answers: dict[str, str], options: ReadOptions, notes: Notes
) -> Table:
    profiles = profiles_of(table.only(answers), options)
    marks = np.array([_is_mark(profile)[profile.column.dense()] for profile in profiles])
    counts = marks.sum(axis=0)
    if (counts > 1).any():
        rows = row_listing(table.numbers[counts > 1])
        notes.say(f"{quoted(question)} has several answers in {rows}, and counts as missing there.")
    codes = narrow(np.where(counts == 1, marks.argmax(axis=0) + 1, 0), len(answers) + 1)
    joined = Column(question, ["", *answers.values()], codes, len(table)).tidied().compacted()
    first = next(iter(answers))
    kept = (column for column in table.columns if column.name == first or column.name not in answers)
    columns = tuple(joined if column.name == first else column for column in kept)
    return Table(columns, table.numbers)
