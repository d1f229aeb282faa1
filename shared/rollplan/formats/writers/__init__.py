"""A schedule, or a plan, in the formats of other programs. `formats.save` chooses among them."""
