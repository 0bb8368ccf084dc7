"""Boxes for typed numbers.

`st.number_input` keeps the old value where the new one is out of range, and drops a comma: 2,5 is 25 to it.
These boxes take text. What is no fitting number is refused in words, and nothing runs until it is put right.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from packcore.ui.state.session import kept
from packcore.ui.widgets.text import literal
from packcore.wording import quoted

_REFUSALS = "refused-numbers"
_WHOLE = re.compile(r"\d{1,15}|[1-9]\d{0,2}([, ]\d{3}){1,4}")
_DECIMAL = re.compile(r"\d{1,15}([.,]\d*)?|[.,]\d+")
_THOUSANDS_OR_DECIMAL = re.compile(r"[1-9]\d{0,2},\d{3}")


class Range(NamedTuple):
    """The numbers that a box takes: whole ones from `least`, or with `decimals` any above it."""

    least: int = 1
    most: int | None = None
    decimals: bool = False
    unit: str = ""

    def read(self, text: str) -> float | None:
        """None if the text is not one of these numbers."""
        text = text.strip().removesuffix(self.unit).strip()
        number: float
        if not self.decimals and _WHOLE.fullmatch(text):
            number = int(re.sub("[, ]", "", text))
        elif self.decimals and _DECIMAL.fullmatch(text) and not _THOUSANDS_OR_DECIMAL.fullmatch(text):
            number = float(text.replace(",", "."))
        else:
            return None
        is_too_low = number <= self.least if self.decimals else number < self.least
        is_too_high = self.most is not None and number > self.most
        return None if is_too_low or is_too_high else number

    def in_words(self) -> str:
        if self.decimals:
            limit = "" if self.most is None else f" and up to {self.most:,}"
            return f"a number above {self.least}{limit}, written like 2.5"
        if self.most is None:
            return f"a whole number, {self.least} or more"
        return f"a whole number from {self.least} to {self.most:,}"


COUNT = Range()
POSITIVE = Range(0, decimals=True)
PERCENTAGE = Range(0, 100, decimals=True, unit="%")


def number_box(
    label: str,
    key: str,
    value: float | None = None,
    allowed: Range = COUNT,
    *,
    on_change: Callable[[Any], object] = lambda _: None,
    placeholder: str = "",
    **look: Any,
) -> Any:
    """The number in the box. It shows `value` at first, and again whenever `value` changes.

    A box with a `placeholder` may be empty, and then gives None. One that is refused gives `value`, so call
    `show_refusals` before anything is done with it. An `action_button` does that.
    """

    def typed() -> tuple[float | None, bool]:
        """The number, and whether it is accepted."""
        text = st.session_state[key]
        number = allowed.read(text)
        return number, number is not None or bool(placeholder and not text.strip())

    def hand_on() -> None:
        number, is_accepted = typed()
        if is_accepted:
            on_change(number)

    if key not in st.session_state or st.session_state.get(f"{key}-given") != value:
        st.session_state[key] = "" if value is None else np.format_float_positional(value, trim="-")
        st.session_state[f"{key}-given"] = value
    number, is_accepted = typed()
    icon = None if is_accepted else ":material/error:"
    text = st.text_input(
        label, placeholder=placeholder, icon=icon, autocomplete="off", on_change=hand_on, **kept(key), **look
    )
    if is_accepted:
        return number
    if not look.get("disabled"):
        refusal = f"{quoted(label)} must be {allowed.in_words()}, not {quoted(text or '')}."
        st.session_state.setdefault(_REFUSALS, []).append(refusal)
    return value


def show_refusals() -> bool:
    """Say what is wrong in the boxes that were drawn since the last call. Gives whether anything is."""
    refusals = take_refusals()
    for refusal in refusals:
        st.error(literal(refusal))
    return bool(refusals)


def has_refusals() -> bool:
    return bool(st.session_state.get(_REFUSALS))


def take_refusals() -> list[str]:
    return st.session_state.pop(_REFUSALS, [])
