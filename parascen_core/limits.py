"""The largest inputs accepted. Past one, the refusal is quick and says so; nothing is ever cut silently."""

FILE_BYTES = 50_000_000
UNPACKED_BYTES = 250_000_000
ROWS = 500_000
COLUMNS = 2_000
CELLS = 5_000_000

# A plain CSV or Parquet file, or a DataFrame, is never taken apart cell by cell, and may be larger.
PLAIN_BYTES = 300_000_000  # keep server.maxUploadSize in .streamlit/config.toml in step
PLAIN_ROWS = 10_000_000
PLAIN_COLUMNS = 50_000
PLAIN_CELLS = 40_000_000

MODEL_CHARACTERS = 10_000_000
EXPRESSION_CHARACTERS = 500_000
EXPRESSION_DEPTH = 50
MODEL_TERMS = 1_000_000
MODEL_COEFFICIENTS = 15_000_000  # held dense, at 8 bytes each
VARIABLES = 5_000
MODEL_COLUMNS = 500
CONSTRAINTS = 5_000

SCENARIOS = 100_000_000
SCENARIO_CELLS = 2_000_000_000  # scenarios times columns, which bounds the time to draw them
TRIALS = 100_000
SOLVE_SECONDS = 120.0
