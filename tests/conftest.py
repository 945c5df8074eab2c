import os

# Our own faults must fail a test, not be shown politely.
os.environ["PARASCEN_DEBUG"] = "1"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
