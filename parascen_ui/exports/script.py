"""The Python lines that reproduce a result."""

from parascen_core.intake.options import ReadOptions
from parascen_core.intake.table import Table
from parascen_core.result import Result
from parascen_core.settings import Settings

_ALWAYS_SHOWN = ("family", "method", "epsilon", "alpha", "beta", "seed")


def python_lines(result: Result, table: Table, file_name: str | list[str], reading: ReadOptions) -> str:
    """Every piece of the user's text goes in as a literal, so none of it can become code."""
    model, plan, _ = result.trace
    given = {name: value for name, value in vars(reading).items() if value != getattr(ReadOptions, name)}
    options = {
        name: value
        for name, value in vars(plan.settings).items()
        if name in _ALWAYS_SHOWN or value != getattr(Settings, name)
    }
    asked = plan.fits.sample.request.given()
    if "leave_out" in asked:  # the library numbers a frame's rows from 1, whatever their lines in the file
        asked["leave_out"] = (table.numbers.index.get_indexer(asked["leave_out"]) + 1).tolist()
    options |= asked
    if asked or plan.fits.sample.dates is not None:  # the verdict, too, looks at the dates
        given["keep_labels"] = True
    arguments = "".join(f"    {name}={value!r},\n" for name, value in options.items())
    imports = "import parascen_core as ps\n"
    if (covariance := plan.fits.sample.covariance) is not None:
        imports = "import pandas as pd\n\n" + imports
        arguments += f"    covariance=pd.DataFrame({covariance.tolist()!r}, columns={list(model.chance_columns)!r}),\n"
    return (
        f"{imports}\n"
        f"frame = ps.read_table({file_name!r}{''.join(f', {name}={value!r}' for name, value in given.items())})\n"
        f"model = ps.Model.from_toml({_literal(model.to_toml())})\n"
        f"result = ps.solve(\n    frame,\n    model,\n{arguments})\n"
        "print(result.message)\nprint(result.decision)\n"
    )


def _literal(text: str) -> str:
    """Triple quotes read best, where the text cannot break out of them."""
    if "'''" not in text and "\\" not in text and text.endswith("\n") and text.replace("\n", "").isprintable():
        return f"'''\n{text}'''"
    return repr(text)
