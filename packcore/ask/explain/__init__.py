"""Explaining one column, value or item by an ordered list of rules, chosen by MDL.

`asking` settles what is asked. `beam` finds one rule, `rule_list` grows lists of them, and `tuning` tidies
those. `answer` puts the steps together into an `Explanation`.
"""
