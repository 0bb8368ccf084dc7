"""Models for the tests of graphs, tables and figures."""

from functools import cache

import numpy as np

from packcore.data.dataset import Dataset
from packcore.model.model import Model, SearchRecord
from packcore.model.nodes import Node
from packcore.model.tree import Tree
from packcore.read import read
from packcore.read.samples import FOLDER
from packcore.search.run import search
from packcore.search.settings import Settings


@cache
def sample_model(name, method="greedy"):
    return search(read(FOLDER / f"{name}.csv"), Settings(method=method))


def ladder(names, matrix=None):
    """The first attribute's tree asks about each of the others in turn, for as long as the answer is no."""
    if matrix is None:
        matrix = np.vstack([np.eye(len(names)), np.zeros(len(names)), np.ones(len(names))])
    data = Dataset.from_matrix(matrix, names)
    target, *sources = names

    def node(source, present, absent):
        return Node.plain(source, len(data.rows(present, absent)), len(data.rows([*present, target], absent)))

    nodes = []
    for asked, source in enumerate(sources):
        nodes += [node(source, [], sources[:asked]), node(None, [source], sources[:asked])]
    trees = {target: Tree(target, (*nodes, node(None, [], sources)), len(names))}
    for name in sources:
        trees[name] = Tree(name, (Node.plain(None, data.transactions, data.supports[name]),), len(names))
    return Model(trees, SearchRecord("greedy"), data=data)


def deep_ladder(depth):
    return ladder([f"a{number:02}" for number in range(depth + 1)])
