"""Weighs a plan against the user's own rows, or finds why there is none. Numbers only."""
