"""The dialect of delimited text, judged from some lines: what separates the cells, and what quotes them."""

import re
from collections import Counter

from packcore.data import cells
from packcore.read.detect.evidence import HALF, MANY, MOST

# Rarest in ordinary text first, since that one wins a tie.
_DELIMITERS = "\t;|,"
_PROSE = 0.55  # scales the score of ", ", which then only beats a sign that half the lines lack
_FREE_WORDS = 1 / 3  # of the words recur in other lines. In names such as `whole milk`, fewer do
_QUOTED_CELL = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*+"(?![^\s,;|])')
_ALIGNED_NUMBERS = re.compile(r"[-\d.]+ {2,}[-\d.]+ {2,}")


def detect_delimiter(lines: list[str]) -> str:
    lines = [line for line in lines if not line.startswith(("#", "%"))] or lines
    if has_double_colons(lines):
        return ":"
    # Without what is quoted, a delimiter inside a cell cannot mislead.
    lines = _QUOTED_CELL.sub('""', "".join(lines)).split("\n")
    lines = [line for line in lines if line]
    scores = {delimiter: _score(lines, delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    if not scores[best]:
        best = next((sign for sign in cells.OTHER_COMMAS if _separates_cells(lines, sign)), ",")
    return " " if _is_spaced([line.strip() for line in lines], best) else best


def _separates_cells(lines: list[str], sign: str) -> bool:
    """Whether a comma of another script separates the cells, rather than standing inside a few answers."""
    if sum(sign in line for line in lines) <= HALF * len(lines):
        return False
    return sign in lines[0] or len(set(lines)) > len(set(sign.join(lines).split(sign)))


def has_double_colons(lines: list[str]) -> bool:
    """Whether `::` separates the cells, as in the MovieLens files."""
    return bool(lines) and all(re.match(r"\w+::", line) for line in lines) and lines[-1][0].isdigit()


def _score(lines: list[str], delimiter: str) -> float:
    """High for a delimiter that is in every line, and higher if equally often."""
    counts = [line.count(delimiter) for line in lines]
    found = Counter(filter(None, counts))
    regularity = (found.total() + max(found.values(), default=0)) / max(len(lines), 1)
    # A comma with a space after it is more likely part of a name, or of a list in one cell.
    is_prose = delimiter == "," and sum(line.count(", ") for line in lines) > MOST * sum(counts)
    return regularity * (_PROSE if is_prose else 1)


def _is_spaced(lines: list[str], rival: str) -> bool:
    """Whether runs of spaces separate the cells, as in FIMI files."""
    spaced = [line.split() for line in lines if " " in line]
    numeric = sum(all(cells.is_whole(word.removeprefix("-")) for word in words) for words in spaced)
    if rival == "\t" and all(map(_ALIGNED_NUMBERS.match, lines)):
        return True
    # A title may have commas of its own.
    if with_rival := sum(rival in line for line in lines[len(lines) > MANY :]):
        return numeric > with_rival or (numeric > len(lines) / 2 and rival != "\t")
    return numeric > 0 or (len(spaced) > len(lines) / 2 and _words_stand_alone(lines))


def _words_stand_alone(lines: list[str]) -> bool:
    """Whether words occur in many different lines, as items do and the halves of `whole milk` do not."""
    uses = Counter(word for line in set(lines) for word in set(line.split()))
    free = sum(count for word, count in uses.items() if count > 1 or word == '""' or cells.is_number(word))
    return free > _FREE_WORDS * uses.total()


def _quoted_cell(delimiter: str) -> re.Pattern[str]:
    """Matches a cell between double quotes too, so that nothing inside one is taken for a cell."""
    edge = re.escape(delimiter)
    single = rf"b?'((?:''|\\'|[^'\n]|'(?! *(?:{edge}|$))){{0,1000}}+)'"
    return re.compile(rf"""(?<![^\n{edge}]) *+(?:"(?:[^"]|"")*+"|{single})(?= *(?:{edge}|$))""", re.MULTILINE)


def has_single_quotes(lines: list[str], delimiter: str) -> bool:
    """Whether cells stand between single quotes, as Weka and SQL tools write them, or Python's `b'red'`.

    Most lines must have such a cell, and none a quote that could be an apostrophe.
    """
    if sum("'" in line for line in lines) <= len(lines) / 2:
        return False
    cell = _quoted_cell(delimiter)
    quoted = sum(any(match[1] is not None for match in cell.finditer(line)) for line in lines)
    return quoted > len(lines) / 2 and not any(re.search(r"(?<!\w)'", cell.sub("", line)) for line in lines)


def with_double_quotes(text: bytes, delimiter: str) -> bytes:
    def requoted(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        return '"' + match[1].replace("''", "'").replace("\\'", "'").replace('"', '""') + '"'

    return _quoted_cell(delimiter).sub(requoted, text.decode()).encode()
