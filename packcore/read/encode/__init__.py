"""From columns to attributes, by the rules of a Reading.

Nothing here detects anything. A Profile is asked for the numbers and truths in its cells, and never what kind
of column it is. So new rows get the attributes that a model's own rows got.
"""
