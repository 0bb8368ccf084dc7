"""From bytes in any encoding to UTF-8 with one kind of line end. The whole file is judged."""

import codecs
import re

from packcore.data import limits
from packcore.errors import PackcoreError
from packcore.read.formats.foreign import refuse_foreign
from packcore.read.notes import Notes

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *(f"cp{number}" for number in (*range(1250, 1258), 850, 866, 874, 932, 949)),
    *("iso8859-2", "koi8-r", "mac-roman", "euc-jp", "gb18030", "big5"),
)
_MARKUP = re.compile(rb"\s*<(?:\?xml|!doctype|!--|(?:html|table|svg)\b|[\w:]+\s+[\w:]+=[\"'])", re.IGNORECASE)
_CONTROLS = bytes([*range(9), *range(14, 26), 27])
_ASCII = bytes(range(128))
_BLOCK = 1 << 22
_JUDGED_BYTES = 1 << 16
_TOP = 4096
_STRAY = 0.05  # of the bytes or letters: more odd ones are no accident
_ONE_SIDED = 8  # times as many zero bytes on one side as on the other: some letters have one too
_MOSTLY_VALID = 1.5  # valid bytes for each stray one: a legacy code page is seldom valid UTF-8 by chance
_IN_RUNS = 0.25  # of the letters beyond ASCII: in other scripts nearly all stand side by side
_ADVICE = "If names look wrong, change the 'encoding' setting."


def to_utf8(data: bytes, encoding: str | None, notes: Notes) -> tuple[bytes, str | None]:
    """The text as UTF-8 with lines that end in LF, and the encoding that it had (None for a mixture)."""
    refuse_foreign(data)
    encoding = encoding or _utf16_or_32(data)
    if encoding:
        text = _recoded(data, encoding)
        _refuse_binary(text)
    else:
        _refuse_binary(data)
        text, encoding = _recoded_by_guess(data, notes)
    text = text.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\x00")
    if b"\r" in text:
        # CR CR LF is what Python's csv module writes on Windows into a file opened as text.
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not text or text.isspace():
        raise PackcoreError("The file is empty.")
    if _MARKUP.match(text):
        raise PackcoreError("The file holds HTML, XML or an SVG picture. Save the data as CSV.")
    _refuse_zero_byte(text)
    _check_lines(text)
    return text, encoding


def _utf16_or_32(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero bytes on one side of its delimiters and line ends.
    even, odd = data[:_TOP:2].count(0), data[1:_TOP:2].count(0)
    if max(even, odd) > max(1, _STRAY * min(len(data), _TOP), _ONE_SIDED * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_binary(data: bytes) -> None:
    start = data[:_JUDGED_BYTES].rstrip(b"\x00") or data[:1]
    controls = len(start) - len(start.translate(None, _CONTROLS))
    if controls > _STRAY * len(start):
        raise PackcoreError(
            "The file is binary, not text. "
            "packcore reads CSV and other delimited text, ARFF, Excel, Parquet, SPSS, Stata and SAS."
        )


def _refuse_zero_byte(text: bytes) -> None:
    if (position := text.find(b"\x00")) >= 0:
        line = text.count(b"\n", 0, position) + 1
        raise PackcoreError(f"Line {line} holds a zero byte, so the file is binary or damaged.")


def _recoded(data: bytes, encoding: str) -> bytes:
    try:
        b"".decode(encoding)
        "a".encode(encoding)
        decoder = codecs.getincrementaldecoder(encoding)()
        blocks = (decoder.decode(data[start : start + _BLOCK]) for start in range(0, len(data), _BLOCK))
        return b"".join(block.encode() for block in blocks)
    except UnicodeError as error:
        raise PackcoreError(f"The file is not valid {encoding}. Change the 'encoding' setting.") from error
    except (LookupError, ValueError) as error:
        raise PackcoreError(f"The 'encoding' setting names no known text encoding: {encoding!r}.") from error


def _recoded_by_guess(data: bytes, notes: Notes) -> tuple[bytes, str | None]:
    if data.isascii():
        return data, "utf-8"
    try:
        text = _recoded(data, "utf-8")
        # A last character that is cut in two is a cut-off file only if others show that it is UTF-8.
        if not text.isascii():
            return text, "utf-8"
    except PackcoreError:
        pass
    evidence = b"\n".join(_lines_beyond_ascii(data))
    valid = evidence.decode(errors="ignore").encode()
    if len(valid.translate(None, _ASCII)) > _MOSTLY_VALID * (len(evidence) - len(valid)):
        notes.say(f"The file is UTF-8 with some stray bytes, which were read as cp1252. {_ADVICE}")
        return _with_strays_as_cp1252(data), None
    encoding = _code_page(evidence)
    notes.say(f"The file is not UTF-8, and was read as {encoding}. {_ADVICE}")
    return _recoded(data, encoding), encoding


def _with_strays_as_cp1252(data: bytes) -> bytes:
    def as_western(stray: re.Match[str]) -> str:
        return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")

    return re.sub("[\udc80-\udcff]+", as_western, data.decode(errors="surrogateescape")).encode()


def _lines_beyond_ascii(data: bytes) -> list[bytes]:
    lines: dict[bytes, None] = {}
    for start in range(0, len(data), _BLOCK):
        block = data[start : start + _BLOCK]
        if not block.isascii():
            lines.update(dict.fromkeys(line for line in block.splitlines() if not line.isascii()))
        if sum(map(len, lines)) > _JUDGED_BYTES:
            break
    return list(lines)[: _TOP // 2]


def _code_page(evidence: bytes) -> str:
    # An accent or two give a detector too little to go on, and most such files are Western.
    if _looks_western(evidence.decode("cp1252", "replace")):
        return "cp1252"
    import chardet

    for found in chardet.detect_all(
        evidence, ignore_threshold=True, include_encodings=_CODE_PAGES, compat_names=False
    ):
        encoding = codecs.lookup(found["encoding"] or "latin-1").name
        text = evidence.decode(encoding, "replace")
        # A wrong code page puts accented capitals into small words.
        capitals = [letter for letter in re.findall(r"(?<=[a-z])[À-ž]", text) if letter.isupper()]
        is_text = not re.search("[\x80-\x9f\ufffd]", text)
        if is_text and len(capitals) <= _STRAY * len(re.findall(r"[^\x00-\x7f]", text)):
            return encoding
    # The one code page in which every byte means something.
    return "latin-1"


def _looks_western(text: str) -> bool:
    """Western European text has an accent here and there. Other languages give odd signs or rare letters."""
    odd_inside_word = re.search(
        r"[a-zA-Z][\x7f‚ƒ„†‡ˆ‰‹›˜Ÿ¡-¬¯±³¶¸¹¼-¿]+[a-z]|[a-z][ŠŽŒ]|[ðþýõûÐÞÝ]|\ufffd", text
    )
    in_runs = sum(map(len, re.findall(r"[^\x00-\x7f]{3,}|(?:[^\x00-\x7f][@-~]?){4,}", text)))
    return not odd_inside_word and in_runs <= _IN_RUNS * len(re.findall(r"[^\x00-\x7f]", text))


def _check_lines(text: bytes) -> None:
    limits.ROWS.check(text.count(b"\n"))
    start, window = 0, limits.LINE_BYTES.most + 1
    while len(text) - start >= window:
        end = text.rfind(b"\n", start, start + window)
        limits.LINE_BYTES.check(window if end < 0 else 0)
        start = end + 1
