"""From flags to the core's arguments."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from pathlib import Path

from parascen_core import limits
from parascen_core.errors import ModelError, SettingError
from parascen_core.intake.table import Table
from parascen_core.models.model import Model
from parascen_core.models.templates import TEMPLATES
from parascen_core.models.templates.base import Question, Template
from parascen_core.phrases import figure
from parascen_core.selection.covariance import read_covariance
from parascen_core.selection.questions import completed, offers_for
from parascen_core.settings import Settings
from parascen_ui.cli.file_flags import FILE_FLAGS, as_flags, table_from

_TEMPLATE_FLAGS = ("column", "cost", "min", "max", "limit", "at_most", "integer")


@dataclass(frozen=True, eq=False)
class Inputs:
    table: Table
    model: Model
    template: Template | None
    covariance: object
    warnings: tuple[str, ...]


def settings_from(options: Namespace, defaults: Settings | None = None) -> Settings:
    given = {each.name: getattr(options, each.name) for each in fields(Settings)}
    if isinstance(given["method"], list):
        given["method"] = given["method"][0]
    return replace(defaults or Settings(), **{name: value for name, value in given.items() if value is not None})


def offers_as_flags(table: Table, question: Question | None) -> list[str]:
    return [f"{offer.reason} {offer.action} with {as_flags(offer.options)}." for offer in offers_for(table, question)]


def inputs_from(options: Namespace) -> Inputs:
    table = table_from(options)
    covariance = read_covariance(options.covariance) if options.covariance else None
    if options.model:
        _refuse(options, _TEMPLATE_FLAGS, "is for a template. With --model, say it in the model file.")
        return Inputs(table, _read_model(options.model), None, covariance, ())
    template, columns = TEMPLATES[options.template], tuple(dict.fromkeys(options.column or table.quantities))
    question = Question(
        template=template.name,
        columns=columns,
        prices=_by_column(options.cost, columns),
        lows=_by_column(options.min, columns),
        highs=_by_column(options.max, columns),
        limit=options.limit,
        at_most=options.at_most,
        whole_units=options.integer,
    )
    filled = completed(table, question)
    warnings = offers_as_flags(table, question)
    if guessed := template.guessed(question):
        limit = "" if question.limit is not None else f" ({figure(filled.limit or 0)})"
        flags = " and ".join(["--cost"] * ("cost" in guessed) + ["--limit"] * bool(limit))
        warnings.append(f"Starting values were taken from the data for {guessed}{limit}. Give your own with {flags}.")
    return Inputs(table, template.write(filled), template, covariance, tuple(warnings))


def refuse_file_flags(options: Namespace) -> None:
    """A published study reads no file, and a flag must never be ignored in silence."""
    flags = (*_TEMPLATE_FLAGS, "covariance", *FILE_FLAGS)
    _refuse(options, flags, "is for a data file with --model or --template. With a published study, leave it out.")


def _refuse(options: Namespace, names: Iterable[str], reason: str) -> None:
    for name in names:
        if getattr(options, name) is not None and getattr(options, name) is not False:
            raise SettingError(f"--{name.replace('_', '-')} {reason}")


def _by_column(entries: list[str] | None, columns: tuple[str, ...]) -> dict[str, float]:
    """A value for one column wins over a value for all, in whichever order they come."""
    values: dict[str, float] = {}
    for entry in sorted(entries or (), key=lambda each: "=" in each):
        name, sign, number = entry.rpartition("=")
        try:
            values |= dict.fromkeys([name] if sign else columns, float(number))
        except ValueError:
            raise SettingError(
                f"'{entry}' does not end in a number. Write NAME=2.5, or 2.5 for every column."
            ) from None
    return values


def _read_model(path: str) -> Model:
    try:
        with Path(path).open("rb") as file:
            content = file.read(4 * limits.MODEL_CHARACTERS + 4)
        return Model.from_toml(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise ModelError(f"Cannot open the model file '{path}': {error.strerror}. Check its name.") from None
    except UnicodeDecodeError:
        raise ModelError(f"The model file '{path}' is not UTF-8 text. Save it as UTF-8.") from None
