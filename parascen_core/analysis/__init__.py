"""Closer looks at a plan that has a decision."""
