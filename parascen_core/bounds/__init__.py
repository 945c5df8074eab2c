"""Scenario counts, bounding functions and risk intervals: pure functions of a few numbers."""
