"""Costs, trees, models, their itemsets and rules, and the model file."""
