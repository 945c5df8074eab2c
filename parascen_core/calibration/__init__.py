"""From the data to a level δ: the asymptotic ball, and exact calibration."""
