"""Write the sample files again: `python -m sample_data.generate`. The same seeds give the same files."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

Row = Sequence[object]

CELLS = [f"{row} {column}" for row in ("top", "middle", "bottom") for column in ("left", "centre", "right")]
LINES = [(0, 1, 2), (3, 4, 5), (6, 7, 8), (0, 3, 6), (1, 4, 7), (2, 5, 8), (0, 4, 8), (2, 4, 6)]

TOY_TRANSACTIONS = 2000
TOY_ITEMS = 10

BASKETS = 3000
UNRELATED_ITEMS = {
    "apples": 0.25,
    "bananas": 0.3,
    "chocolate": 0.15,
    "eggs": 0.28,
    "onions": 0.18,
    "rice": 0.12,
    "soap": 0.06,
    "yogurt": 0.2,
}

RECEIPTS = 3000
STORES = ("Harbour", "Market", "Station")
# Each product's price, and its chance of being bought for its own sake.
DELI = {
    "hot drinks": {"coffee": (3.2, 0.3), "tea": (2.6, 0.14), "hot chocolate": (3.5, 0.06)},
    "bakery": {
        "croissant": (2.1, 0.06),
        "cake": (3.9, 0.06),
        "baguette": (1.8, 0.16),
        "rye bread": (3.4, 0.1),
    },
    "lunch": {"soup": (5.5, 0.03), "sandwich": (6.2, 0.05), "salad": (6.8, 0.06)},
    "cheese": {"brie": (5.9, 0.02), "cheddar": (4.8, 0.03), "gouda": (5.2, 0.02), "stilton": (7.4, 0.01)},
    "wine": {"merlot": (11.5, 0.04), "riesling": (9.9, 0.03), "rioja": (13, 0.03), "prosecco": (10.5, 0.03)},
    "sweets": {"chocolate": (2.9, 0.1), "fudge": (3.6, 0.05), "ice cream": (3, 0)},
    "pantry": {"olives": (3.8, 0.08), "honey": (6.5, 0.06), "jam": (4.2, 0.07), "coffee beans": (12, 0.03)},
    "kitchen": {"coffee pot": (49, 0.025), "filters": (3.5, 0.01)},
}


def has_won(board: Sequence[str], player: str) -> bool:
    return any(all(board[cell] == player for cell in line) for line in LINES)


def end_positions(board: tuple[str, ...], player: str) -> Iterator[tuple[str, ...]]:
    if has_won(board, "x") or has_won(board, "o") or "blank" not in board:
        yield board
        return
    for cell, mark in enumerate(board):
        if mark == "blank":
            after = (*board[:cell], player, *board[cell + 1 :])
            yield from end_positions(after, "o" if player == "x" else "x")


def tic_tac_toe() -> Iterator[Row]:
    yield [*CELLS, "outcome"]
    for board in sorted(set(end_positions(("blank",) * 9, "x"))):
        yield [*board, "x wins" if has_won(board, "x") else "x does not win"]


def toy(agreement: float, seed: int) -> Iterator[Row]:
    """The first item is a fair coin. Each later one equals the one before it with this probability."""
    random = Random(seed).random
    yield [f"a{number}" for number in range(1, TOY_ITEMS + 1)]
    for _ in range(TOY_TRANSACTIONS):
        row = [int(random() < 0.5)]
        while len(row) < TOY_ITEMS:
            row.append(row[-1] if random() < agreement else 1 - row[-1])
        yield row


def shop_basket(generator: Random) -> list[str]:
    def chance(probability: float) -> bool:
        return generator.random() < probability

    has = {item: chance(probability) for item, probability in UNRELATED_ITEMS.items()}
    # Together.
    has["pasta"] = chance(0.3)
    has["tomato sauce"] = chance(0.85 if has["pasta"] else 0.04)
    has["parmesan"] = chance(0.7 if has["pasta"] and has["tomato sauce"] else 0.03)
    # Never together.
    has["whole milk"] = chance(0.4)
    has["oat milk"] = not has["whole milk"] and chance(0.4)
    # Only unless.
    has["bread"] = chance(0.45)
    has["margarine"] = chance(0.25)
    has["butter"] = has["bread"] and not has["margarine"] and chance(0.9)
    return sorted(item for item, bought in has.items() if bought)


def shop_baskets(seed: int) -> Iterator[Row]:
    generator = Random(seed)
    for _ in range(BASKETS):
        while not (basket := shop_basket(generator)):
            pass
        yield basket


def deli_receipt(generator: Random, store: str, time: datetime) -> list[str]:
    chances = {product: chance for shelf in DELI.values() for product, (_, chance) in shelf.items()}
    if time.hour in (12, 13):
        chances |= {"sandwich": 0.35, "soup": 0.4 if time.month < 4 else 0.15}
    if time.month >= 4:
        chances["ice cream"] = 0.04 * (time.month - 2)
    bought = [product for product, chance in chances.items() if generator.random() < chance]
    partners = [
        ("coffee" in bought and store == "Station", "croissant", 0.6),
        ("coffee" in bought and store == "Market", "cake", 0.6),
        ("soup" in bought, "baguette", 0.5),
        ("coffee pot" in bought, "coffee beans", 0.7),
        ("coffee pot" in bought, "filters", 0.8),
        (any(wine in bought for wine in DELI["wine"]), generator.choice(list(DELI["cheese"])), 0.5),
    ]
    bought += [product for applies, product, chance in partners if applies and generator.random() < chance]
    return list(dict.fromkeys(bought))


def deli_receipts(seed: int) -> Iterator[Row]:
    generator = Random(seed)
    shelves = {
        product: (name, price) for name, shelf in DELI.items() for product, (price, _) in shelf.items()
    }
    times = sorted(
        datetime(2025, 1, 1, 8) + timedelta(days=generator.randrange(181), minutes=generator.randrange(600))
        for _ in range(RECEIPTS)
    )
    yield ["receipt", "time", "store", "product", "category", "quantity", "price"]
    for number, time in enumerate(times, start=10001):
        store = generator.choice(STORES)
        while not (bought := deli_receipt(generator, store, time)):
            pass
        for place, product in enumerate(bought):
            is_return = place > 0 and generator.random() < 0.003
            quantity = -1 if is_return else generator.choice((1, 1, 1, 1, 2, 2, 3))
            category, price = shelves[product]
            yield [number, f"{time:%Y-%m-%d %H:%M}", store, product, category, quantity, f"{price:.2f}"]


def write_samples(folder: Path) -> None:
    files: dict[str, Iterable[Row]] = {
        "shop_baskets.csv": shop_baskets(seed=1),
        "deli_receipts.csv": deli_receipts(seed=1),
        "tic_tac_toe.csv": tic_tac_toe(),
        "toy_chain.csv": toy(agreement=0.9, seed=1),
        "toy_independent.csv": toy(agreement=0.5, seed=1),
    }
    for name, rows in files.items():
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    write_samples(Path(__file__).parent)
