"""Solves programs with max, abs, norm, mean and cvar, by giving a backend helper variables that no one else sees."""
