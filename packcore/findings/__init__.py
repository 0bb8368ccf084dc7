"""What is told about the data unasked: bundles, rules, repeats and unusual rows. Start at find.py."""
