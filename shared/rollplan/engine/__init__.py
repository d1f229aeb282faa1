"""Problem to schedule: the search, Gurobi and the bounds."""
