"""The `refined` search: simulated annealing from the model of GreedyPack, on the same cost."""
