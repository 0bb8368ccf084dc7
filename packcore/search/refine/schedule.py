"""Refined, which goes past the paper: how long and how hot the chains run.

Two chains, however many threads there are, first take the easy gains. Then each heats and cools, several
times if the model is small. Last, both go on from the best model so far, and cool to nothing.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from packcore.model.model import Model
from packcore.monitor import Cancelled, Monitor
from packcore.search.layout import make_counter
from packcore.search.problem import Problem
from packcore.search.refine.chains import (
    Trees,
    as_nodes,
    as_trees,
    best_nodes,
    best_score,
    make_chain,
    start_from,
    tree_scores,
)
from packcore.search.refine.moves import Chain, anneal
from packcore.search.refine.nodes import Nodes
from packcore.search.scores import UNITS_PER_BIT, make_scores
from packcore.search.workers import Workers

_CHAINS = 2
# For each chain at effort 1. A step takes about a nanosecond.
_MOST_STEPS, _LEAST_STEPS = 3_500_000_000, 5_000_000
_STEPS_BETWEEN_REPORTS = 30_000_000
_LEAST_REPORTS = 400
# One cooling gains little from more steps than this, times the square of the model's nodes.
_COOLING_STEPS = 12_000
_MOST_COOLINGS = 12
# Shares of the run.
_HEATING_BEGINS, _CHAINS_MEET, _FREEZING_BEGINS = 0.03, 0.75, 0.97
# In bits. Coolings start from the two hottest by turns.
_HOTTEST, _WARM, _LAST_WARM, _COLD = (7.0, 12.0), 1.0, 1.5, 0.3
_SECONDS_BETWEEN_LOOKS = 0.05


def refine(problem: Problem, start: Trees, monitor: Monitor, started: float) -> Model:
    """A time limit counts from `started`, on the monitor's clock."""
    limit, chosen = problem.settings.time_limit or math.inf, {"seed": problem.settings.seed or 0}

    def time_used() -> float:
        return (monitor.seconds - started) / limit

    if time_used() >= 1:
        monitor.notify(
            "GreedyPack, which has to finish first, took all of the time limit. This is its model."
        )
    model, first = problem.model(start, chosen=chosen), as_nodes(start)
    monitor.record(model.total_bits)
    chains: list[Chain] = []
    is_whole = False
    with _stop_flag(lambda: monitor.cancelled or time_used() >= 1) as stop_flag, suppress(Cancelled):
        if time_used() < 1:
            counter = make_counter(problem, monitor)
            for random in np.random.default_rng(chosen["seed"]).spawn(_CHAINS):
                chains.append(make_chain(problem, counter, first, random, stop_flag))
            is_whole = _run(problem, chains, len(first), monitor, time_used) and not stop_flag[0]
    rivals = [first, *map(best_nodes, chains)]
    model = _choose(problem, model, rivals, is_whole and not monitor.cancelled)
    monitor.record(model.total_bits)
    return model


@contextmanager
def _stop_flag(is_due: Callable[[], bool]) -> Iterator[NDArray[np.uint8]]:
    """A flag for kernels to poll. On large data, one move can outlast a time limit."""
    flag, has_ended = np.zeros(1, dtype=np.uint8), threading.Event()

    def watch() -> None:
        while not flag[0] and not has_ended.wait(_SECONDS_BETWEEN_LOOKS):
            flag[0] = is_due()

    threading.Thread(target=watch, name="packcore-clock", daemon=True).start()
    try:
        yield flag
    finally:
        has_ended.set()


def _run(
    problem: Problem, chains: list[Chain], nodes: int, monitor: Monitor, time_used: Callable[[], float]
) -> bool:
    """Anneal, and return whether the run went by its steps alone."""
    settings, cooling_steps = problem.settings, _COOLING_STEPS * nodes**2
    steps = (settings.effort or 1) * max(min(_MOST_COOLINGS * cooling_steps, _MOST_STEPS), _LEAST_STEPS)
    reports = max(math.ceil(steps / _STEPS_BETWEEN_REPORTS), _LEAST_REPORTS)
    in_bits = None if settings.criterion == "mdl" else make_scores("mdl", problem.transactions, problem.size)
    lowest = min(map(best_score, chains))
    done, hurried, have_met = 0.0, False, False
    with Workers(min(problem.threads, _CHAINS)) as workers:
        for report in range(1, reports + 1):
            # Past half of a time limit the clock can take over, so that the run still ends cold.
            by_clock = 2 * time_used() - 1
            hurried |= by_clock > done
            done = max(done, by_clock)
            if done >= 1 or monitor.cancelled:
                break
            monitor.report("Refining", done)
            if done >= _CHAINS_MEET and not have_met:
                leading, have_met = best_nodes(min(chains, key=best_score)), True
                for chain in chains:
                    start_from(chain, leading)
            temperature, until = _temperature(done, steps / cooling_steps), int(steps * report / reports)
            list(workers.map(partial(anneal, temperature=UNITS_PER_BIT * temperature, until=until), chains))
            done = report / reports
            leader = min(chains, key=best_score)
            if best_score(leader) < lowest - UNITS_PER_BIT // 100:
                lowest = best_score(leader)
                units = lowest if in_bits is None else sum(tree_scores(in_bits, best_nodes(leader)).tolist())
                monitor.record(units / UNITS_PER_BIT)
    return not hurried


def _temperature(done: float, coolings_afforded: float) -> float:
    if not _HEATING_BEGINS <= done < _FREEZING_BEGINS:
        return 0.0
    # Where there is no time to cool properly, heat does more harm than good.
    scale = min(coolings_afforded, 1) ** 0.25
    if done >= _CHAINS_MEET:
        return (
            scale
            * _LAST_WARM
            * (_COLD / _LAST_WARM) ** ((done - _CHAINS_MEET) / (_FREEZING_BEGINS - _CHAINS_MEET))
        )
    share = (done - _HEATING_BEGINS) / (_CHAINS_MEET - _HEATING_BEGINS)
    cooling, cooled = divmod(share * max(min(int(coolings_afforded), _MOST_COOLINGS), 1), 1)
    hottest = _HOTTEST[int(cooling) % len(_HOTTEST)]
    return scale * hottest * (_WARM / hottest) ** cooled


def _choose(problem: Problem, start: Model, rivals: list[Nodes], is_whole: bool) -> Model:
    """The model with the lowest score and, if there was time, the fewest itemsets. The first is `start`."""
    scores = [sum(tree_scores(problem.scores, nodes).tolist()) for nodes in rivals]
    tied = [nodes for nodes, score in zip(rivals, scores, strict=True) if score == min(scores)]
    record, models = replace(start.search, stopped_early=not is_whole), []
    for nodes in tied if is_whole else tied[:1]:
        # The trees that stayed the same are not built again, and keep the bits that they have added up.
        changed = problem.trees(as_trees(nodes, unless_in=rivals[0]))
        models.append(replace(start, trees={**start.trees, **changed}, search=record))
    if all(model == models[0] for model in models[1:]):
        return models[0]
    return min(models, key=lambda model: math.inf if model.itemset_count is None else model.itemset_count)
