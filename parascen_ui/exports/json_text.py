"""JSON as the command line prints it and the dashboard saves it."""

import json
from typing import Any


def to_json(content: dict[str, Any]) -> str:
    """NaN is refused, as strict readers would refuse it."""
    return json.dumps(content, indent=2, allow_nan=False)
