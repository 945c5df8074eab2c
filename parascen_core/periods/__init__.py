"""Planning for a period: the rhythm of the dates, the patterns in the rows, and the rows as that period would see them.

Each column, after a fixed increasing transform, is Zb + noise. Z holds a constant, the patterns and the drivers.
"""
