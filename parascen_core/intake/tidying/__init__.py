"""Step 4: from a draft to a `Table`, by way of roles, dates, codes for gaps, totals and the changes asked for."""
