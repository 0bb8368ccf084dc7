"""Small pieces of English that every layer uses.

A *phrase* is a list of pieces, so that a page can stress the user's own names. Nothing is escaped.
"""

from collections.abc import Container, Iterable, Sequence

SHOWN = 5
_LONGEST = 60

Phrase = list[str]


class Name(str):
    """A piece of a phrase that comes from the user's data."""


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


def joined(parts: Sequence[str], word: str) -> str:
    return f"{', '.join(parts[:-1])} {word} {parts[-1]}" if len(parts) > 1 else parts[0]


def unused_name(name: str, taken: Container[str]) -> str:
    """The name, with " (2)" or a higher number after it if it is taken."""
    unused, number = name, 1
    while unused in taken:
        number += 1
        unused = f"{name} ({number})"
    return unused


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


def names(texts: Iterable[str], word: str = "and", *, are_values: bool = False) -> Phrase:
    """Names are quoted where they would blur the sentence: by their commas, or by looking like its counts."""
    listed = list(texts)
    is_blurred = any(
        ("," in text and len(listed) > 1) or (text.isdigit() and not are_values) for text in listed
    )
    return series([["“", Name(text), "”"] if is_blurred else [Name(text)] for text in listed], word)
