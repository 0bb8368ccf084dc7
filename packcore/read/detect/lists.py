"""Cells that hold a list of items, and items that carry a count."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from packcore.data import cells
from packcore.data.options import ReadOptions
from packcore.data.reading import ColumnRule, Reading
from packcore.read.detect import vocabulary
from packcore.read.detect.evidence import FEW, HALF, HANDFUL, MANY, MOST, NEARLY_ALL, SOME
from packcore.read.detect.profile import Profile
from packcore.read.detect.shape import Shape, share
from packcore.read.notes import Notes
from packcore.read.table.table import Table
from packcore.wording import listing, quoted

_RECORD = re.compile(r"""\{\s*["'][^"']*["']\s*:""")
_RARER_SEPARATORS = (*cells.OTHER_COMMAS, " + ")  # more likely part of an answer than a separator
_SEPARATORS = (";#", *",;|\n", *_RARER_SEPARATORS)  # the earlier wins a tie; SharePoint writes `;#`
_JUDGED_VALUES = 5000  # for options with commas of their own, which may be rare
_JUDGED_FOR_COUNTS = 500  # columns, and values of each: a way of writing counts shows early
# The share of parts that occur at several positions. It is lower in names, such as `Doe, Jane`.
_MIXING = 0.25


def list_separator(profile: Profile, options: ReadOptions, expected: bool = False) -> str | None:
    """What separates the items in this column's cells, or None if they hold no lists.

    Where lists are `expected`, a separator in some cells is evidence enough.
    """
    if (wanted := options.list_separator) is not None:
        is_used = wanted and not profile.is_numeric and any(wanted in text for text in profile.column.values)
        return wanted if is_used or (wanted and expected) else None
    texts = profile.examples
    if profile.column.nominal or not texts or profile.is_numeric or profile.is_date:
        return None
    if profile.share(_RECORD.match) > HALF:
        return None
    if joint := _bracket_joint(texts):
        return joint
    if profile.share(_is_bracketed) > MOST:
        used = (sign for sign in ",;| " if _separates_in_brackets(texts, sign))
        are_single = expected or any(text[1:2] in "'\"" for text in texts)
        return None if all(map(_is_range, texts)) else next(used, "," if are_single else None)
    # Some programs end every item with the separator, so that a list of one has it too.
    if closing := next((sign for sign in ";|" if all(text[1:].endswith(sign) for text in texts)), None):
        return closing
    best = max(_SEPARATORS, key=lambda sign: sum(sign in text for text in texts))
    if not any(best in text for text in texts):
        return " " if _is_spaced_list(profile) else None
    lists = _split(texts, best)
    # Commas in brackets and in `1,000` separate nothing, unless all the items are numbers.
    if (
        best == ","
        and not all(map(vocabulary.is_code, lists.uses))
        and (careful := _split(texts, cells.OUTER_COMMA)).rows != lists.rows
    ):
        best, lists = cells.OUTER_COMMA, careful
    several = sum(len(items) > 1 for items in lists.rows) / len(texts)
    is_likely = (expected or profile.is_called(vocabulary.ITEM_LIST)) and several >= HALF
    # Lists have more distinct cells than parts. A few fixed answers with commas have fewer.
    are_answers = len(texts) < min(len(lists.uses), MANY, profile.filled / HANDFUL)
    if is_likely and not (are_answers and best in _RARER_SEPARATORS):
        return best if expected or lists.ragged or lists.moving > FEW else None
    return best if several >= SOME and lists.moving > _MIXING and not are_answers else None


def with_whole_options(
    profile: Profile, separator: str, options: ReadOptions, notes: Notes, are_items: bool = False
) -> list[str]:
    """The separator, then the options that contain it, such as `Yes, often`."""
    texts = profile.column.values[:_JUDGED_VALUES]
    is_comma = separator.strip() == ","
    may_join = is_comma or (separator in {*cells.OTHER_COMMAS} and not are_items)
    if (
        not may_join
        or options.list_separator not in (None, cells.OUTER_COMMA)
        or any(map(_is_bracketed, texts))
    ):
        return [separator]
    lists = [cells.split_list(text, separator) for text in texts]
    found = []
    for parts in _runs_of_one_option(lists, profile.column.counts.tolist()):
        # Two items may always be bought together, so among items the parts must also read as one phrase.
        is_phrase = parts[-1].count(" ") > 1 or _goes_on(parts[0], parts[-1])
        spellings = (joint.join(parts) for joint in (separator.strip() + " ", separator.strip()))
        if is_phrase or not are_items:
            found += [option for option in spellings if any(option in text for text in texts)]
    if found:
        notes.say(
            f"In {quoted(profile.name)}, the parts of {listing(found)} hardly occur apart, so they were kept "
            "together. With that comma as the 'list separator' setting they are split."
        )
    return [cells.OUTER_COMMA if found and is_comma else separator, *found]


def _runs_of_one_option(lists: list[list[str]], counts: list[int]) -> list[tuple[str, ...]]:
    """The runs of parts that make up one option each, the longest first.

    Parts belong together where they hardly occur apart. Options may share their end or their beginning, as
    `Yes, often` and `Yes, seldom` do: the shared part then hardly occurs without one of the others.
    """
    uses, pairs = Counter[str](), Counter[tuple[str, str]]()
    for parts, count in zip(lists, counts, strict=False):
        for part in parts:
            uses[part] += count
        for pair in pairwise(parts):
            pairs[pair] += count
    bound = set()
    for own, shared in ((0, 1), (1, 0)):
        tied = [pair for pair, count in pairs.items() if count >= max(HANDFUL, NEARLY_ALL * uses[pair[own]])]
        explained = Counter[str]()
        for pair in tied:
            explained[pair[shared]] += pairs[pair]
        bound |= {pair for pair in tied if explained[pair[shared]] >= NEARLY_ALL * uses[pair[shared]]}
        # `Yes` may also be an option of its own. Among capitals, a small letter shows that it goes on.
        if own and share(lambda part: part[0].isupper(), [parts[0] for parts in lists if parts]) > MOST:
            bound |= {pair for pair in tied if _goes_on(*pair)}
    runs = Counter[tuple[str, ...]]()
    for parts, count in zip(lists if bound else (), counts, strict=False):
        ends = [at for at, pair in enumerate(pairwise(parts), 1) if pair not in bound]
        for start, end in pairwise([0, *ends, len(parts)]):
            runs[tuple(parts[start:end])] += count
    found = [run for run, count in runs.items() if len(run) > 1 and count >= HANDFUL]
    return sorted(found, key=lambda run: (-len("".join(run)), run))


def _goes_on(first: str, second: str) -> bool:
    return first[0].isupper() and second[0].islower()


def _split(texts: list[str], separator: str) -> Shape:
    return Shape([cells.split_list(text, separator) for text in texts])


def _is_bracketed(text: str) -> bool:
    return cells.bracketed(text) is not None


def _bracket_joint(texts: list[str]) -> str | None:
    """The `><` of `<tea><jam>`, and the like. Markup such as `<p>Hello</p>` has text outside the brackets."""
    for joint in cells.BRACKET_JOINTS:
        if sum(cells.is_wrapped(text, joint) for text in texts) > MOST * len(texts):
            lists = _split(texts, joint)
            if lists.width > 1 and share({*joint}.isdisjoint, lists.texts) > NEARLY_ALL:
                return joint
    return None


def _is_range(text: str) -> bool:
    """Whether the text is a range or a point, such as `(1.5, 3)`."""
    return text[0] == "(" and text.count(",") == 1 and all(map(cells.is_number, cells.split_list(text, ",")))


def _separates_in_brackets(texts: list[str], sign: str) -> bool:
    """Whether the sign separates items between the brackets. NumPy writes `[1 2]`, and books `{a b}`."""
    inners = [inner for text in texts if sign in (inner := cells.bracketed(text) or "")]
    if sign != " " or any(all(map(cells.is_whole, inner.split())) for inner in inners):
        return bool(inners)
    return not any(inner[0] in "'\"" for inner in inners) and _split(inners, " ").moving > HALF


def _is_spaced_list(profile: Profile) -> bool:
    if sum(" " in text for text in profile.examples) < HALF * len(profile.examples):
        return False
    words, is_called = _split(profile.examples, " "), profile.is_called(vocabulary.ITEM_LIST)
    differ = len({*map(len, words.rows)}) > 1
    if all(map(cells.is_whole, words.uses)):
        return differ or is_called
    return is_called and profile.name.lower().endswith(("s", "basket")) and differ and words.moving > _MIXING


def listed_items(table: Table, reading: Reading) -> Iterator[str]:
    """Some of the items that stand in baskets and lists."""
    rules = {rule.column: rule for rule in reading.rules}
    for column in table.columns[:_JUDGED_FOR_COUNTS] if reading.layout in ("baskets", "table") else ():
        rule = rules.get(column.name, ColumnRule(column.name, "items"))
        for text in column.values[:_JUDGED_FOR_COUNTS] if rule.role in ("items", "list") else ():
            yield from cells.split_list(text, *rule.words) if rule.words else filter(None, [text])


def count_style(items: Iterable[str]) -> tuple[str, bool]:
    """The style in which these items carry counts, or "", and whether that is sure.

    The evidence is that one item comes with several numbers.
    """
    items = set(items)
    for style in cells.COUNT_STYLES:
        counts = defaultdict(set)
        for item in items:
            name, count = cells.without_count(item, style)
            counts[name].add(count)
        counted = [own for own in counts.values() if own != {None}]
        several = sum(len(own) > 1 for own in counted)
        are_all = len(counted) >= NEARLY_ALL * len(counts) > 1
        if style == "marked" and (are_all or several > max(1, SOME * len(counted))):
            return style, True
        if several >= max(2, HALF * len(counts)):
            # `size:2` and `size:3` may be two values. Counts are mostly 1, and go with many names.
            also_single = sum(bool(own & {1, None}) for own in counted)
            return style, several >= HANDFUL and also_single > MOST * several
    return "", True
