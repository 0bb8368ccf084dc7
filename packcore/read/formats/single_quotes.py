"""Cells between single quotes, as Weka and SQL tools write them, and as Python prints bytes: `b'red'`."""

import re


def _quoted_cell(delimiter: str) -> re.Pattern[str]:
    """Matches a cell between double quotes too, so that nothing inside one is taken for a cell."""
    edge = re.escape(delimiter)
    single = rf"b?'((?:''|\\'|[^'\n]|'(?! *(?:{edge}|$))){{0,1000}}+)'"
    return re.compile(rf"""(?<![^\n{edge}]) *+(?:"(?:[^"]|"")*+"|{single})(?= *(?:{edge}|$))""", re.MULTILINE)


def has_single_quotes(lines: list[str], delimiter: str) -> bool:
    """Whether most lines have such a cell, and none has a quote that could be of another kind."""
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
