"""Step 5: from a dated draft to observations, by way of roles, gaps, totals and the order of rows."""
