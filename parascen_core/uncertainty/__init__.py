"""From a table to a fitted model of the data, one for each promise."""
