"""Step 3: from cells to a draft, whose named columns hold numbers, dates or text."""
