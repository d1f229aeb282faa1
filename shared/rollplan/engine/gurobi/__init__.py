"""Gurobi's part: the event model that improves schedules, and the relaxations that bound them."""
