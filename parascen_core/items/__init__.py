"""Separate items, planned as arrays: their outlook, their levels or orders, and what speaks against each."""
