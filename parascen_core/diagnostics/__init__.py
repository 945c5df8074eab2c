"""Tests of the data, and the verdict on a plan. Numbers only."""
