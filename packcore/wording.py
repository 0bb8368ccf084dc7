"""Small pieces of English that every layer uses.

A *phrase* is a list of pieces, so that a page can stress the user's own names. Nothing is escaped.
"""

from collections import Counter
from collections.abc import Container, Iterable, Sequence
from itertools import takewhile
from operator import eq
from textwrap import shorten

SHOWN = 5
_LONGEST, _SHORT, _SHARED_WORDS = 60, 48, 3
# A value of more words reads as part of the sentence around it. Our own ranges have up to five.
_MOST_BARE_WORDS = 5

Phrase = list[str]


class Name(str):
    """A piece of a phrase that comes from the user's data. If it was shortened, `whole` has all of it."""

    whole = ""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def clipped(text: str, longest: int = _LONGEST) -> str:
    return text if len(text) <= longest else text[:longest] + "..."


def quoted(name: str) -> str:
    return repr(clipped(name))


def listing(names: Sequence[str], most: int = SHOWN) -> str:
    return shortened([quoted(name) for name in names[:most]], len(names))


def shortened(shown: list[str], total: int) -> str:
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")


def percent(share: float) -> str:
    """A share that never rounds to none or to all unless it is."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < min(share, 1 - share) < 0.02 else f"{share:.0%}"


def expected_words(expected: float) -> str:
    """A count by chance."""
    return f"{expected:,.0f}" if expected >= 0.5 else "under 1"


def joined(parts: Sequence[str], word: str) -> str:
    return f"{', '.join(parts[:-1])} {word} {parts[-1]}" if len(parts) > 1 else parts[0]


def unused_name(name: str, taken: Container[str]) -> str:
    """The name, with " (2)" or a higher number after it if it is taken."""
    unused, number = name, 1
    while unused in taken:
        number += 1
        unused = f"{name} ({number})"
    return unused


def shortened_names(phrase: Iterable[str]) -> list[Name]:
    return list(dict.fromkeys(piece for piece in phrase if isinstance(piece, Name) and piece.whole))


def short_names(headings: Sequence[str]) -> dict[str, Name]:
    """For the long ones, a short form that no other heading has.

    Questions often begin alike, so it starts where a heading differs from its neighbours. Two questions may
    also have the same options, and then each keeps its first words too.
    """
    long = sorted({heading for heading in headings if len(heading) > _LONGEST})
    words, own_parts = [heading.split() for heading in long], []
    for place, own in enumerate(words):
        near = (*words[max(place - 1, 0) : place], *words[place + 1 : place + 2])
        start = _own_start(own, near)
        own_parts.append("…" * bool(start) + _cut_short(own[start:], _SHORT))
    uses, taken, named = Counter(own_parts), set(headings), {}
    for heading, own, text in zip(long, words, own_parts, strict=True):
        if uses[text] > 1 and text.startswith("…"):
            text = f"{_cut_short(own, _SHORT // 2).removesuffix('…')}… {text[1:]}"
        named[heading] = Name(unused_name(text, taken))
        named[heading].whole = heading
        taken.add(named[heading])
    return named


def _own_start(words: Sequence[str], others: Iterable[Sequence[str]]) -> int:
    """The first word that differs from all others, or the start of its clause if that is close."""
    shared = max((sum(takewhile(bool, map(eq, words, other))) for other in others), default=0)
    if shared < _SHARED_WORDS:
        return 0
    start = min(shared, len(words) - 1)
    nearby = range(start, max(start - _SHARED_WORDS, 0), -1)
    return next((place for place in nearby if words[place - 1][-1] in ":?.-–"), start)


def _cut_short(words: Sequence[str], longest: int) -> str:
    """At a space, unless the script has none."""
    text = " ".join(words)
    short = shorten(text, longest, placeholder="…")
    return text[: longest - 1] + "…" if short == "…" else short


def text_of(phrase: Iterable[str]) -> str:
    return "".join(phrase)


def series(phrases: Sequence[Phrase], word: str = "and") -> Phrase:
    """ "a, b and c" """
    pieces: Phrase = []
    for place, phrase in enumerate(phrases):
        pieces += [
            *(() if not place else (f" {word} " if place == len(phrases) - 1 and word != "," else ", ",)),
            *phrase,
        ]
    return pieces


def _is_a_clause(text: str) -> bool:
    words = text.split()
    return len(words) > _MOST_BARE_WORDS or (len(words) > 1 and (", " in text or text[-1] in ".?!"))


def names(texts: Iterable[str], word: str = "and", *, are_values: bool = False) -> Phrase:
    """Names are quoted where they would blur the sentence.

    They do by their commas, by looking like its counts, or by being sentences of their own.
    """
    listed = [text if isinstance(text, Name) else Name(text) for text in texts]
    is_blurred = any(
        ("," in text and len(listed) > 1)
        or (text.isdigit() and not are_values)
        or (are_values and _is_a_clause(text))
        for text in listed
    )
    pieces = series([["“", name, "”"] if is_blurred else [name] for name in listed], word)
    # "2, or 6 or more"
    is_nested = are_values and any(f" {word} " in text for text in listed)
    return [f",{piece}" if is_nested and piece == f" {word} " else piece for piece in pieces]
