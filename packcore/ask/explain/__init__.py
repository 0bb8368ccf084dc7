"""Explain: an ordered list of rules for a target, chosen by MDL.

`features` has what a rule may ask about, and `codes` the bits that a rule saves. `beam` finds one rule,
`rule_list` grows lists of them, and `tuning` tidies those. `explanation` counts and words the result,
`validation` tests it on unseen rows, and `labelling` applies it to another file.
"""
