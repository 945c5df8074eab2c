"""What one cell holds: a number, a date, a word or a gap. Every step of the reading asks this."""
