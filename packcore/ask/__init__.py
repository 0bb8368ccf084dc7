"""Answers to what a user asks of the data: about, compare, suggest, explain and classify.

All but suggest begin with a `Target`, which gives each row a class. `naming` makes one from what was typed.
"""
