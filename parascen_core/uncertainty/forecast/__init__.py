"""One forecast for dated rows: factors for the calendar, a blend of levels, a scale, and a tail from past errors.

Arrays are items by periods, and no item's figures depend on another's.
"""
