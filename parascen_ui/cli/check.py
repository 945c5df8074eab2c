"""parascen check"""

import json
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from parascen_core.errors import DataError
from parascen_core.intake.reader import read_table
from parascen_core.studies.check import reading_for
from parascen_core.study_results import CheckResult
from parascen_ui.cli import output
from parascen_ui.cli.inputs import flags_given
from parascen_ui.cli.parser import FILE_FLAGS

MOST_LINES = 50


def run(options: Namespace) -> int:
    record = _read_result(options.result)
    reading = replace(reading_for(record), **flags_given(options, FILE_FLAGS))
    table = read_table([options.data, *options.more_data], reading, fewest_rows=1)
    result = CheckResult.of(record, table)
    output.warn(table.warnings)
    if options.json:
        output.show_json(result.to_dict())
    else:
        output.show(result.message, "")
        output.show_frame(result.items.head(MOST_LINES).reset_index())
        if (more := len(result.items) - MOST_LINES) > 0:
            output.show(f"--json has the other {more:,}.")
    return int(not result.periods)


def _read_result(path: str) -> Any:
    try:
        return json.loads(Path(path).read_bytes())
    except OSError as error:
        raise DataError(f"Cannot open the result '{path}': {error.strerror}. Check its name.") from None
    except (ValueError, RecursionError):
        raise DataError(
            f"'{path}' is not JSON. Give first what 'parascen solve --json' printed, and then the data."
        ) from None
