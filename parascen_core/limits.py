"""The largest inputs accepted. Past one, the refusal is quick and says so; nothing is ever cut silently."""

FILE_BYTES = 50_000_000  # keep server.maxUploadSize in .streamlit/config.toml in step
UNPACKED_BYTES = 250_000_000
ROWS = 500_000
COLUMNS = 2_000
CELLS = 5_000_000

MODEL_CHARACTERS = 1_000_000
EXPRESSION_CHARACTERS = 100_000
EXPRESSION_DEPTH = 50
MODEL_TERMS = 1_000_000
MODEL_COEFFICIENTS = 5_000_000
VARIABLES = 500
MODEL_COLUMNS = 500
CONSTRAINTS = 2_000

SCENARIOS = 100_000_000
SCENARIO_CELLS = 2_000_000_000  # scenarios times columns, which bounds the time to draw them
TRIALS = 100_000
SOLVE_SECONDS = 120.0
