"""The parts that the Decide and Trials pages are made of."""
