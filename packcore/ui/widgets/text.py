"""Users' text in Streamlit, which reads Markdown in messages, captions, labels and help texts."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit makes links, emoji, icons and arrows after it has taken out the backslashes.
_AFTER_A_TRIGGER = re.compile(
    r"(?<=:)(?=[\w+-]+:|material|//)|(?<=\bwww)(?=\.)|(?<=@)(?=\w)"
    r"|(?<=(?<!\S)[<>~-])(?=(?:[=>-]|->)(?!\S))",  # Only an arrow that stands alone: --flags can be pasted.
    re.IGNORECASE,
)
_WORD_JOINER = "\u2060"


def literal(text: str) -> str:
    """Markdown that shows exactly this text, on one line."""
    joined = _AFTER_A_TRIGGER.sub(_WORD_JOINER, re.sub(r"[\r\n]+", " ", text.strip()))
    # Browsers draw a run of spaces as one, which would make different names look alike.
    spaced = re.sub(r"(?<= ) ", "\u00a0", joined)
    return _PUNCTUATION.sub(r"\\\g<0>", spaced)
