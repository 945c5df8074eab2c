"""Many solves: repeated trials, sweeps and backtests."""
