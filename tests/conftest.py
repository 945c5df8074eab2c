import os

# Our own faults must fail a test, not be shown politely.
os.environ["PARASCEN_DEBUG"] = "1"
os.environ["PARASCEN_CACHE"] = ""  # no test may lean on another's calibration, or write to the user's folder
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
