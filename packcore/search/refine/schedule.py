"""How long and how hot the chains run.

Two chains, however many threads there are, first take the easy gains. Then each heats and cools, several
times if the model is small. Last, both go on from the best model so far, and cool to nothing.
"""

import math
from functools import partial

import numpy as np

from packcore.model.model import Model
from packcore.monitor import Monitor
from packcore.search.counting import make_counter
from packcore.search.problem import Problem
from packcore.search.refine.chains import Trees, best_score, best_trees, make_chain, start_from
from packcore.search.refine.moves import anneal
from packcore.search.scores import UNITS_PER_BIT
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


def refine(problem: Problem, start: Trees, monitor: Monitor, started: float) -> Model:
    """A time limit counts from `started`, on the monitor's clock."""
    settings = problem.settings
    cooling_steps = _COOLING_STEPS * sum(map(len, start)) ** 2
    steps = (settings.effort or 1) * max(min(_MOST_COOLINGS * cooling_steps, _MOST_STEPS), _LEAST_STEPS)
    reports = max(math.ceil(steps / _STEPS_BETWEEN_REPORTS), _LEAST_REPORTS)
    counter, randoms = make_counter(problem), np.random.default_rng(settings.seed or 0).spawn(_CHAINS)
    chains = [make_chain(problem, counter, start, random, monitor) for random in randoms]
    monitor.record(problem.model(start).total_bits)
    lowest = min(map(best_score, chains))
    done, hurried, have_met = 0.0, False, False
    with Workers(min(problem.threads, _CHAINS)) as workers:
        for report in range(1, reports + 1):
            # Past half of a time limit the clock can take over, so that the run still ends cold.
            by_clock = 2 * (monitor.seconds - started) / (settings.time_limit or math.inf) - 1
            hurried |= by_clock > done
            done = max(done, by_clock)
            if done >= 1 or monitor.cancelled:
                break
            monitor.report("Refining", done)
            if done >= _CHAINS_MEET and not have_met:
                leading, have_met = best_trees(min(chains, key=best_score)), True
                for chain in chains:
                    start_from(chain, problem, leading)
            temperature = UNITS_PER_BIT * _temperature(done, steps / cooling_steps)
            list(
                workers.map(
                    partial(anneal, temperature=temperature, until=int(steps * report / reports)), chains
                )
            )
            done = report / reports
            leader = min(chains, key=best_score)
            if best_score(leader) < lowest - UNITS_PER_BIT // 100:
                lowest = best_score(leader)
                is_in_bits = settings.criterion == "mdl"
                monitor.record(
                    lowest / UNITS_PER_BIT if is_in_bits else problem.model(best_trees(leader)).total_bits
                )
    model = _choose(problem, [start, *map(best_trees, chains)], hurried or monitor.cancelled)
    monitor.record(model.total_bits)
    return model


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


def _choose(problem: Problem, rivals: list[Trees], stopped_early: bool) -> Model:
    """The model with the lowest score and, of those, the fewest itemsets."""
    scores = [sum(map(problem.score, trees)) for trees in rivals]
    models = [
        problem.model(trees, chosen={"seed": problem.settings.seed or 0}, stopped_early=stopped_early)
        for trees, score in zip(rivals, scores, strict=True)
        if score == min(scores)
    ]
    if len(set(models)) == 1:
        return models[0]
    return min(models, key=lambda model: math.inf if model.itemset_count is None else model.itemset_count)
