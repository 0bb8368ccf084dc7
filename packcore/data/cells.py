"""What the text in one cell says: yes or no, a number, a list of items."""

import math
import re
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

USUAL_MISSING = ("?", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "<NA>")

# True and false as spreadsheets write them in several languages, and the usual marks.
_YES = "true t yes y x + ✓ ✔ ✅ ☑ wahr ja vrai oui verdadero sí si vero waar sim истина да checked selected"
_NO = "false f no n - – — ✗ ✘ ❌ ☐ falsch nein faux non falso onwaar nee não ложь нет unchecked unselected"
_TRUTH = dict.fromkeys(_YES.split(), True) | dict.fromkeys([*_NO.split(), "not selected"], False)

# The size of the caches: detection asks about the same few hundred cells again and again.
_REMEMBERED = 8192

# From here on, neighbouring whole numbers may be one float.
LARGEST_EXACT = 2**53

# A sign, perhaps with a country's letters as in `R$`; an ISO code; or a usual abbreviation.
_SIGNS = "$£¥\u20a0-\u20c0฿元円원"
_CURRENCY = (
    rf"[A-Z]{{0,3}}[{_SIGNS}]|[A-Z]{{3}}"
    r"|(?:[kK]r|zł|Kč|Ft|lei|Rp|Rs|RM|TL|руб|грн|лв|[Ee]uros?|eur|usd|chf|gbp)\.?|S?Fr\.|S/"
)
# These are also words or names, as in `TOP 10` and `2 CUP`. They count only beside an amount with cents.
_AMBIGUOUS_CURRENCIES = {"ALL", "AMD", "BOB", "CUP", "GEL", "MAD", "MOP", "PEN", "PHP", "RM", "SOS", "TOP"}
_SPACES = " \xa0\u202f'’"
_NUMBER = {
    mark: re.compile(
        rf"(?P<sign>[-+−]?)(?:(?P<before>{_CURRENCY})(?P<gap>\s?))?(?P<inner_sign>[-−]?)"
        rf"(?P<whole>[1-9]\d{{0,2}}(?:[{groups}{_SPACES}]\d{{3}})+|\d+|(?=\{mark}\d))"
        rf"(?:\{mark}(?P<part>\d*)|[.,][-–])?(?P<power>[eE][-+]?\d+)?(?:\s?(?:%|(?P<after>{_CURRENCY})))?",
        re.ASCII,
    )
    for mark, groups in ((".", ","), (",", "."))
}
_WIDE_DIGITS = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,99}(?:\.[0-9]+)?")
_PLAIN_NUMBERS = re.compile(r"[-+0-9.eE]*")


_BRACKETED = re.compile(
    r"(?:frozenset|set)\((?:\{(.*)\})?\)|\[(.*)\]|\{(.*)\}|c?\((.*)\)|<([^<>]*)>", re.DOTALL
)
_QUOTED = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_LITERAL = re.compile(rf"\s*(?:np\.\w+\(({_QUOTED}|[^()]*)\)|({_QUOTED}))\s*,?|([^,]+),?|,", re.DOTALL)

OTHER_COMMAS = "、，；،"  # of Chinese, Japanese and Arabic
# As a separator: a comma, unless it stands between brackets or groups digits, as in `Car (own, hired)`.
OUTER_COMMA = ", "
_BETWEEN_COMMAS = re.compile(r"(?:\([^()]*\)|\[[^\[\]]*\]|(?<=\d),(?=\d{3}(?!\d))|[^,])+")

# As separators: each item stands in brackets of its own, as in `<tea><jam>`.
BRACKET_JOINTS = ("><", "][", "}{", ")(")

_COUNT = r"(?P<count>\d{1,4}(?:[.,]\d{1,3})?)"
_WORD = r"[^\W\d_]{1,9}\.?"  # beside a count, such as `Qty` or `pcs.`
COUNT_STYLES = {
    "marked": (
        rf"{_COUNT} ?(?:[×*] ?|[xX] )(?P<item>.+)",
        rf"(?P<item>.+?)(?: ?[×*]| [xX]| [(\[][xX×]) ?{_COUNT}[)\]]?",
        rf"(?P<item>.+?) \(?{_COUNT} ?[x×]\)?",
    ),
    "plain": (
        rf"(?P<item>.+?) ?(?:[(\[](?:{_WORD}[:=]? ?)?|[:=×] ?| [-–] ){_COUNT}(?: ?{_WORD})?[)\]]?",
        rf"\(?{_COUNT}(?:\)? |x)(?:{_WORD}(?<=\.) )?(?P<item>.+)",
    ),
}
_COUNTED = {style: [re.compile(pattern) for pattern in patterns] for style, patterns in COUNT_STYLES.items()}


def truth(text: str) -> bool | None:
    """True or false for a word that means one of them."""
    return _TRUTH.get(text.lower())


def number(text: str, decimal: str = ".") -> float:
    """The number written in a cell, or NaN. Digit groups, a currency and a percent sign are allowed."""
    if _PLAIN_NUMBER.fullmatch(text) and (decimal == "." or "." not in text):
        return float(text)
    if not text.isascii():
        text = text.translate(_WIDE_DIGITS)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]  # as accountants write it
    match = _NUMBER[decimal].fullmatch(text)
    if match is None or not _has_true_currency(match):
        return math.nan
    whole = "".join(filter(str.isdigit, match["whole"]))
    value = float(f"{whole or 0}.{match['part'] or 0}{match['power'] or ''}")
    if not math.isfinite(value):
        return math.nan
    return -value if match["sign"] in ("-", "−") or match["inner_sign"] else value


def _has_true_currency(match: re.Match[str]) -> bool:
    """False where the letters beside a number make it a code or a name, such as `SKU 12` or `USD001`."""
    if not (letters := match["before"] or match["after"] or "").isalpha() or len(letters) == 1:
        return True
    if len(letters) == 3 and letters.isupper() and letters not in _iso_currencies():
        return False
    if len(match["part"] or "") == 2:
        return True
    is_joined = match["before"] and not match["gap"] and match["whole"].isdigit() and not match["part"]
    return not (is_joined or letters in _AMBIGUOUS_CURRENCIES)


@cache
def _iso_currencies() -> frozenset[str]:
    """The codes of the currencies that are legal tender somewhere, by CLDR."""
    from babel.core import get_global

    histories = get_global("territory_currencies").values()
    return frozenset(code for history in histories for code, _, end, tender in history if tender and not end)


def currency(text: str) -> str:
    """The currency that stands beside a number, if any."""
    matches = (pattern.fullmatch(text.strip("()")) for pattern in _NUMBER.values())
    match = next(filter(None, matches), None)
    return (
        (match["before"] or match["after"] or "").rstrip(".") if match and _has_true_currency(match) else ""
    )


def numbers(texts: Sequence[str], decimal: str = ".") -> NDArray[np.float64]:
    """`number` for many cells. Plain digits go through NumPy at once."""
    joined = "".join(texts)
    if _PLAIN_NUMBERS.fullmatch(joined.replace(",", ".")) and (",", ".")[decimal == ","] not in joined:
        try:
            plain = texts if decimal == "." else [text.replace(",", ".") for text in texts]
            values = np.fromiter(map(float, plain), np.float64, len(texts))
        except ValueError:
            pass
        else:
            return np.where(np.isfinite(values), values, np.nan)
    return np.array([number(text, decimal) for text in texts], dtype=np.float64)


@lru_cache(maxsize=_REMEMBERED)
def is_number(text: str) -> bool:
    return any(not math.isnan(number(text, decimal)) for decimal in ".,")


def is_whole(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= 18


def number_text(value: float) -> str:
    """One spelling for a number, so that 1, 1.0 and 1,00 give the same name."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value)


@lru_cache(maxsize=_REMEMBERED)
def is_yes_or_no(text: str) -> bool:
    return truth(text) is not None or number(text.replace(",", ".")) in (0, 1)


def item_name(text: str) -> str:
    """pandas writes item 7 as 7.0 in a column with gaps."""
    return text[:-2] if text.endswith(".0") and is_whole(text[:-2]) else text


def bracketed(text: str) -> str | None:
    """What stands between the brackets of a list as Python, JSON or R writes it."""
    match = _BRACKETED.fullmatch(text)
    return match and "".join(filter(None, match.groups()))


def is_wrapped(text: str, joint: str) -> bool:
    """Whether the text begins and ends with the brackets of one of BRACKET_JOINTS."""
    return text.startswith(joint[1]) and text.endswith(joint[0])


def split_list(text: str, separator: str, *whole: str) -> list[str]:
    """The items listed in a cell. Between brackets, commas separate them and quotes protect them."""
    for option in whole:
        if option in text:
            return [option, *split_list(text.replace(option, ""), separator, *whole)]
    if separator in BRACKET_JOINTS and is_wrapped(text, separator):
        parts = re.split(r"\s*".join(map(re.escape, separator)), text[1:-1])
        return [item for part in parts if (item := part.strip())]
    inner = bracketed(text)
    if separator == OUTER_COMMA:
        if inner is None:
            return [item for part in _BETWEEN_COMMAS.findall(text) if (item := part.strip())]
        separator = ","
    if inner is None or (separator != "," and separator in inner and inner[:1] not in "'\""):
        parts = (text if inner is None else inner).split(None if separator == " " else separator)
        return [item for part in parts if (item := part.strip())]
    items = (_unquoted("".join(groups).strip()) for groups in _LITERAL.findall(inner))
    return [item for item in items if item]


def without_count(text: str, style: str) -> tuple[str, float | None]:
    """The item and its count in `2× tea` (marked) or `tea (2)` (plain)."""
    for pattern in _COUNTED[style]:
        if (match := pattern.fullmatch(text)) and not is_number(match["item"]):
            return match["item"].strip(), float(match["count"].replace(",", "."))
    return text, None


def basket_item(entry: str) -> str:
    """The item of Orange's `tea` or `tea=2`, or nothing if there is none of it."""
    name, sign, amount = entry.strip().rpartition("=")
    if not (sign and is_number(amount.strip())):
        name = entry
    elif number(amount.strip()) <= 0:
        return ""
    return name.strip().strip('"')


def _unquoted(text: str) -> str:
    if not re.fullmatch(_QUOTED, text, re.DOTALL):
        return text
    return unescaped(text[1:-1])


def unescaped(text: str) -> str:
    """Text with the backslash escapes of JSON and Python resolved."""

    def character(match: re.Match[str]) -> str:
        escape = match[1]
        if len(escape) > 1:
            return chr(min(int(escape[1:], 16), 0x10FFFF))
        return {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f"}.get(escape, escape)

    if "\\" not in text:
        return text
    resolved = re.sub(r"(?s)\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.)", character, text)
    # JSON writes a character past U+FFFF as two halves.
    return resolved.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def natural_order(name: str) -> tuple[int, float, str]:
    """A sort key that puts numbers first, by value, and then text."""
    value = number(name) if name[:1].isdigit() or name[:1] == "-" else math.nan
    return (1, 0.0, name) if math.isnan(value) else (0, value, name)
