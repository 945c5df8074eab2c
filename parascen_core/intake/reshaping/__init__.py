"""Changes of shape or units: long data into columns, sums by period, several files into one, prices to returns."""
