"""The words and patterns that detection knows.

A column's pattern matches its whole name, as `plain_name` spells it.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from packcore.data.cells import number

_TRANSACTIONS = (
    "transaction|trans|txn|tx|trx|tid|invoice|order|basket|receipt|ticket|bill|cart|session|visit|purchase|sale"
    "|bon|vorgang|beleg|rechnung|bestellung|bestell|transaktion|commande|facture|panier|pedido|factura|ordine|transaksi"
)
_PEOPLE = (
    "member|customer|cust|client|cliente|user|buyer|shopper|household|account|card|patient|student|person"
    "|visitor|respondent|kunde|kunden|klant"
)
_ITEMS = (
    "item|product|prod|article|artikel|produkt|produit|producto|produto|prodotto|artículo|articulo|produk|barang"
    "|ware|good|sku|stock|dish|movie|film|book|song|track|artist|game|tag|page|url|course|drug|diagnosis|symptom"
    "|ingredient|keyword|skill|товар|商品|商品名|商品名称"
)
_NUMBERED = r"(?: ?(?:id|no|nr|num|number|nummer|key|code|ref|#))"
_NUMBER_OF = r"(?:id|no|nr|num|n|numéro|numero|code|kode)(?: de)? "
_DESCRIBED = r"name|description|desc|title|label|bezeichnung|beschreibung|descripción|descripcion|désignation"

TRANSACTION = re.compile(
    rf"(?:{_NUMBER_OF}|sales |pos |user |customer )?(?:{_TRANSACTIONS})s?{_NUMBERED}?"
    r"|заказ|чек|订单号?|注文番号|取引 ?id"
)
PERSON = re.compile(rf"(?:{_NUMBER_OF})?(?:{_PEOPLE})(?:{_NUMBERED}| ?name)?|uid")
ID = re.compile(r"(?:.* )?(?:id|uuid|guid|tid)|index|idx|key|nr|no|row|row ?names?|#|unnamed \d+|id .*")
SERIAL = re.compile(r".* (?:no|nr|num|number|key|code|index)")
CODE = re.compile(r"(?:.* )?(?:code|zip|zipcode|postcode|plz)")
DATE = re.compile(r"(?:.* )?(?:date|datetime|timestamp|datum|fecha)")
# The better a pattern promises readable items, the earlier it stands.
ITEM_CHOICES = (
    re.compile(
        rf"(?:line ?)?(?:{_ITEMS})s? ?(?:{_DESCRIBED})|(?:name|nom|nombre|nama)(?: d..?)? (?:{_ITEMS})"
    ),
    re.compile(rf"(?:menu |line ?)?(?:{_ITEMS})(?:s| s)?(?: purchased| bought| ordered| sold| list)?"),
    re.compile(r"description|bezeichnung|beschreibung|descripción|descripcion|désignation"),
    re.compile(rf"(?:{_ITEMS}){_NUMBERED}|{_NUMBER_OF}(?:{_ITEMS})|ean|upc|barcode|isbn|asin"),
)
ITEM_LIST = re.compile(rf"(?:.* )?(?:{_ITEMS}|itemset|basket|cart|transaction|purchase)s?(?: .*)?")
QUANTITY = re.compile(
    r"(?:(?:item|order|line ?item|sales) )?(?:quantity|qty|units|menge|anzahl|quantité|quantite|qté|cantidad"
    r"|cant|adet|miktar|ilość|antal|кол во"
    r"|quantidade|quantità|aantal|количество|数量)(?: ordered| sold| purchased)?"
)
PRICE = re.compile(
    r"(?:(?:unit|item|product|line ?item|sales?|selling) ?)?price(?: each| per unit| usd| eur| gbp)?"
    r"|(?:einzel|stück)?preis|prix(?: unitaire)?|precio(?: unitario)?|prezzo|preço|prijs|fiyat|цена|単価|单价"
)
COUNT = re.compile(r"n|counts?|cnt|freq|frequency|cases|occurrences|anzahl|häufigkeit")
GROUP = re.compile(
    r"(?:.* )?(?:(?:sub ?)?category|group|department|aisle|family"
    r"|kategorie|(?:waren)?gruppe|catégorie)(?: name)?"
)
NAME = re.compile(_DESCRIBED)
TITLE = re.compile(r"(?i)\b(?:transactions|baskets|purchases|orders|sales|report|export(?:ed)?|data ?set)\b")
TOTAL = re.compile(r"(?i)(?:grand |sub)?totals?:?|sum|summe|gesamt(?:ergebnis)?|totaa?le?|итого|合计|合計")
REMARK = re.compile(r"(?i)(?:#|%|\*+) .*|\(?\d+ (?:rows?|records?)\b.*|(?:source|notes?|quelle):.*|end of .*")
_DENIAL = re.compile(r"(?:not|no|non|nicht|niet|não|nie|ej|ikke|pas|не|un|未)[ -]?(.+)")
_COMMON = re.compile(
    r"name|date|time|type|class|label|category|value|count|amount|price|status|sex|gender|age|v1"
)
_CODE_IN_A_CELL = re.compile(r"[^\W\d]{0,12}[-_# ]{0,2}\d[-_/\d]*|[0-9a-fA-F-]{16,}|(?=.*\d)[A-Z\d-]{4,}")
_SERIES = re.compile(r"(\D*?) ?(\d{1,6})")


@lru_cache(maxsize=1 << 15)
def plain_name(name: str) -> str:
    """A column's name in lower-case words: `InvoiceNo`, `invoice_no` and `Invoice No.` agree."""
    return " ".join(re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


@lru_cache(maxsize=1024)
def item_rank(name: str) -> int | None:
    """The position of the first of ITEM_CHOICES that fits."""
    return next((rank for rank, pattern in enumerate(ITEM_CHOICES) if is_called(name, pattern)), None)


@lru_cache(maxsize=1024)
def is_called(name: str, *patterns: re.Pattern[str]) -> bool:
    plain = plain_name(name)
    return any(pattern.fullmatch(plain) for pattern in patterns)


@lru_cache(maxsize=8192)
def is_code(text: str) -> bool:
    """Whether the text is a serial number, such as `17`, `T17` or `INV-2024-0017`, or a hash."""
    return _CODE_IN_A_CELL.fullmatch(text.removesuffix(".0")) is not None


def is_serial(text: str) -> bool:
    """A code, or a number that a spreadsheet has written as `1,000` or `1.2E+01`."""
    is_power = "e+" in text.lower() and number(text).is_integer()
    return is_code(text) or is_power or re.fullmatch(r"\d{1,3}(?:[,.' ]\d{3})+", text) is not None


def denies(text: str, other: str) -> bool:
    """Whether the text is the other with a `not` before it."""
    return (match := _DENIAL.fullmatch(text.lower())) is not None and match[1] == other.lower()


def is_usual(name: str) -> bool:
    """Whether columns are often called so."""
    return is_called(name, TRANSACTION, PERSON, ID, QUANTITY, _COMMON, *ITEM_CHOICES)


def numbered(names: Sequence[str]) -> int:
    """How many of the names make up the longest series, such as `Item 1`, `Item 2` and so on."""
    series = defaultdict(list)
    for match in filter(None, (_SERIES.fullmatch(plain_name(name)) for name in names)):
        series[match[1]].append(int(match[2]))
    runs = (run for run in series.values() if run[0] <= 2 and run == [*range(run[0], run[0] + len(run))])
    return max((len(run) for run in runs if len(run) > 1), default=0)
