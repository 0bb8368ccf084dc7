"""Small seeded data sets with links, duplicates and constants, as matrices, sets and Datasets."""

from dataclasses import replace

import numpy as np
import pandas as pd

import packcore
from packcore.data.dataset import Dataset

# Values for `storage._RARE` that store small data in each way.
STORAGES = {"bits": 2**30, "mixed": 6, "lists": 0}


def linked_matrix(seed, rows, columns):
    random = np.random.default_rng(seed)
    matrix = random.random((rows, columns)) < random.uniform(0.15, 0.85, columns)
    for column in range(1, columns):
        first, second = matrix[:, random.integers(column, size=2)].T
        constant = np.full(rows, random.random() < 0.5)
        kinds = [first, ~first, first & second, first | ~second, first ^ second, matrix[:, column], constant]
        noise = random.random(rows) < random.choice([0, 0.05, 0.15])
        matrix[:, column] = kinds[random.integers(len(kinds))] ^ noise
    return matrix[:, random.permutation(columns)]


def mixed_matrix(seed, rows, columns):
    """As `linked_matrix`, with attributes from very rare to common. A rare one implies its common form."""
    random = np.random.default_rng(seed)
    return linked_matrix(seed, rows, columns) & (random.random((rows, 1)) < random.random(columns) ** 3)


def shop_matrix(seed, rows, columns):
    """Sparse baskets of very uneven size, in which some items bring a partner and some shun each other."""
    random = np.random.default_rng(seed)
    matrix = random.random((rows, columns)) < random.gamma(1, 1, (rows, 1)) / (np.arange(columns) + 2)
    for item, other in random.integers([30, columns], size=(30, 2)):
        matrix[:, other] |= matrix[:, item] & (random.random(rows) < 0.5 * random.random() ** 3)
    for item, other in zip(random.integers(3, size=6), random.integers(3, 60, 6), strict=True):
        matrix[:, other] &= ~matrix[:, item]
    return matrix[:, random.permutation(columns)]


def dataset(matrix):
    return Dataset.from_matrix(matrix, [f"a{column:03}" for column in range(np.shape(matrix)[1])])


def linked(seed, rows=120, columns=6):
    return dataset(linked_matrix(seed, rows, columns))


def shuffled(data, seed):
    random = np.random.default_rng(seed)
    return data.take(random.permutation(data.transactions)).over(random.permutation(data.names).tolist())


def as_sets(data):
    return [frozenset(data.items(row)) for row in range(data.transactions)]


def leaf_paths(model):
    return {target: {leaf.path for leaf in tree.leaves} for target, tree in model.trees.items()}


def linked_table(seed, rows=400):
    """Categories, numbers and yes/no columns, some with gaps, that follow one or two hidden levels."""
    random = np.random.default_rng(seed)
    first, second = random.integers(4, size=rows), random.integers(3, size=rows)

    def blurred(levels):
        return np.where(random.random(rows) < 0.15, random.permutation(levels), levels)

    amount = np.where(
        second + random.random(rows) < 0.5, np.nan, blurred(first) + random.random(rows).round(1)
    )
    columns = {
        "colour": np.array(["red", "green", "blue", "grey"])[first],
        "shape": np.array(["ball", "cube", "ring", "rod", "star", None])[blurred(first + second)],
        "amount": amount,
        "grade": blurred(second) + 1,
        "sold": blurred((first % 2 == 0) & (second > 0)),
        "noise": random.choice(["up", "down", "level"], rows),
        "country": ["here"] * rows,
    }
    return pd.DataFrame(columns)


def holed_table(seed, rows=900):
    """`linked_table` with scattered blanks, and a question that is skipped unless `sold`."""
    frame, random = linked_table(seed, rows).astype({"grade": object}), np.random.default_rng(seed + 200)
    for name in ("colour", "shape", "grade"):
        frame[name] = frame[name].mask(random.random(rows) < 0.15)
    return frame.assign(noise=frame["noise"].where(frame["sold"]))


def linked_baskets(seed, rows=1200):
    """Seven items in baskets of uneven size. The commonest two shun each other, and two are brought."""
    random = np.random.default_rng(seed)
    held = random.random((rows, 7)) < random.gamma(3, 0.25, (rows, 1)) / (1 + np.arange(7) / 2)
    held[:, 1] &= ~held[:, 0] | (random.random(rows) < 0.3)
    held[:, 4] |= held[:, 2] & (random.random(rows) < 0.4)
    held[:, 6] |= held[:, 3] & held[:, 0] & (random.random(rows) < 0.6)
    return pd.DataFrame(held, columns=["tea", "coffee", "bread", "scone", "butter", "soup", "jam"])


def linked_mixture(seed, blanks=0.0, with_soup=3, scones_alone=0):
    """Baskets beside a column, on which one item depends. Its blanks are commoner `with_soup`."""
    frame, random = linked_baskets(seed), np.random.default_rng(seed + 100)
    lists = [";".join(frame.columns[row]) for row in frame.to_numpy()]
    # In every store alike, as the table for baskets of one item tests no column.
    lists[:scones_alone] = ["scone"] * scones_alone
    store = np.where(
        frame["soup"] & (random.random(len(frame)) < 0.8),
        "north",
        random.choice(["south", "west"], len(frame)),
    )
    store = np.where(random.random(len(frame)) < blanks * np.where(frame["soup"], with_soup, 1), None, store)
    data = packcore.read(
        pd.DataFrame({"store": store, "items": lists}),
        packcore.ReadOptions(layout="table", list_separator=";"),
    )
    return replace(data, schema=replace(data.schema, is_baskets=True, noun="basket"))


def staff(rows=1500):
    """The young and those with overtime leave, and the young are single. Stronger still, teams have sites."""
    random = np.random.default_rng(0)
    age, overtime, team = (
        random.integers(20, 65, rows),
        random.random(rows) < 0.3,
        random.integers(3, size=rows),
    )
    site = np.where(random.random(rows) < 0.4, team, random.integers(3, size=rows))
    left = random.random(rows) < 0.06 + 0.2 * (age < 30) + 0.2 * overtime
    return pd.DataFrame(
        {
            "age": age,
            "status": np.where(random.random(rows) < np.where(age < 30, 0.7, 0.3), "single", "married"),
            "overtime": np.where(overtime, "yes", "no"),
            "team": np.array(["sales", "research", "support"])[team],
            "site": np.array(["Oslo", "Lima", "Pune"])[site],
            "left": np.where(left, "yes", "no"),
        }
    )
