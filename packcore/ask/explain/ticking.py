"""A rule of an explanation, worded to stand alone in a selection."""

import json

from packcore.ask.answer import made_without
from packcore.ask.explain.explanation import Explanation
from packcore.data.dataset import Dataset
from packcore.findings.links import merge_one_hot
from packcore.findings.ticked import Ticked, left_out_of_itemsets, stamp_of


def ticked_rule(data: Dataset, explanation: Explanation, place: int) -> Ticked:
    """`data` is the open file's. The question's own may have a second file's rows too."""
    question, rule = explanation.question, explanation.rules[place]
    schema, earlier = question.data.schema, [other.condition for other in explanation.rules[:place]]
    said = next(outcome.said for outcome in question.outcomes if outcome.name == rule.value)
    context = f" It counts only the {schema.noun}s {question.among}." if question.among else ""
    if earlier:
        context += f" Earlier rules have taken the {schema.noun}s where {'; or '.join(earlier)}."
    context += made_without(question.left_out)
    if rule.conditions:
        sentence = ("If ", *rule.phrase, rule.text.partition(rule.condition)[2])
    else:
        sentence = (rule.text,)
    itemsets = (rule.itemset,) if rule.itemset and all(item in data.index for item in rule.itemset) else ()
    typical = f"Its itemset is what its {schema.noun}s most often hold, and has a count of its own."
    caution = f"{typical * bool(itemsets)} {left_out_of_itemsets(schema, rule.conditions)}"
    return Ticked(
        key=json.dumps(["asked", rule.text + context]),
        stamp=stamp_of(merge_one_hot(data)),
        kind="rule",
        phrase=(*sentence, context),
        when=rule.condition + (", and no earlier rule applies" if earlier and rule.conditions else ""),
        then=said,
        count=rule.count,
        items=rule.itemset,
        itemsets=itemsets,
        caution=caution.strip(),
        pattern=tuple(rule.conditions),
        pattern_name=rule.condition,
    )
