"""From flags to the core's arguments."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from parascen_core import limits
from parascen_core.errors import ModelError, SettingError
from parascen_core.intake.reader import read_table
from parascen_core.intake.table import Table
from parascen_core.models.model import Model
from parascen_core.models.templates import TEMPLATES
from parascen_core.models.templates.base import Question, Template
from parascen_core.phrases import figure
from parascen_core.request import Request
from parascen_core.selection.covariance import read_covariance
from parascen_core.selection.questions import completed, offers_for
from parascen_core.settings import Settings
from parascen_core.workspace import Workspace, workspace_at
from parascen_ui.cli.file_flags import FILE_FLAGS, as_flags, table_from
from parascen_ui.cli.request_flags import request_from

_TEMPLATE_FLAGS = ("column", "cost", "min", "max", "limit", "at_most", "integer")


@dataclass(frozen=True, eq=False)
class Inputs:
    table: Table
    model: Model
    template: Template | None
    covariance: object
    warnings: tuple[str, ...]
    settings: Settings
    request: Request


def settings_from(options: Namespace, defaults: Settings | None = None) -> Settings:
    given = {each.name: getattr(options, each.name) for each in fields(Settings)}
    if isinstance(given["method"], list):
        given["method"] = given["method"][0]
    return replace(defaults or Settings(), **{name: value for name, value in given.items() if value is not None})


def offers_as_flags(table: Table, question: Question | None) -> list[str]:
    return [f"{offer.reason} {offer.action} with {as_flags(offer.options)}." for offer in offers_for(table, question)]


def inputs_from(options: Namespace) -> Inputs:
    saved = workspace_at(options.data)
    if not (saved or options.model or options.template):
        raise SettingError(f"Give the question with --template ({', '.join(TEMPLATES)}) or with --model FILE.")
    settings = settings_from(options, saved.settings if saved else None)
    request = request_from(options, saved.request if saved else None)
    table = _saved_table(saved, options) if saved else table_from(options)
    covariance_file = options.covariance or (saved and replace(saved, settings=settings).covariance_in_use)
    covariance = read_covariance(covariance_file) if covariance_file else None
    if model := _own_model(options, saved):
        _refuse(options, _TEMPLATE_FLAGS, "is for a template. With a model of your own, say it in the model.")
        return Inputs(table, model, None, covariance, (), settings, request)
    question = _question(options, table, request, saved.question if saved else None)
    model, warnings = _from_template(table, question)
    return Inputs(table, model, TEMPLATES[question.template], covariance, warnings, settings, request)


def _saved_table(saved: Workspace, options: Namespace) -> Table:
    return read_table(saved.data, replace(saved.reading, **_given(options, FILE_FLAGS)))


def _own_model(options: Namespace, saved: Workspace | None) -> Model | None:
    if options.model:
        return _read_model(options.model)
    if saved and saved.model_text is not None and not options.template:
        return Model.from_toml(saved.model_text)
    return None


def _question(options: Namespace, table: Table, request: Request, saved: Question | None) -> Question:
    """The flags' question, on top of a workspace's if it is for the same template."""
    not_items = {*request.drivers, *request.where}
    usual = saved.columns if saved else [name for name in table.quantities if name not in not_items]
    columns = tuple(dict.fromkeys(options.column or usual))
    if saved and options.template in (None, saved.template):
        question = saved.with_columns(columns)
    else:
        question = Question(template=options.template, columns=columns)
    return replace(
        question,
        prices={**question.prices, **_by_column(options.cost, columns)},
        lows={**question.lows, **_by_column(options.min, columns)},
        highs={**question.highs, **_by_column(options.max, columns)},
        limit=question.limit if options.limit is None else options.limit,
        at_most=question.at_most or options.at_most,
        whole_units=question.whole_units or options.integer,
    )


def _from_template(table: Table, question: Question) -> tuple[Model, tuple[str, ...]]:
    template = TEMPLATES[question.template]
    filled = completed(table, question)
    warnings = offers_as_flags(table, question)
    if guessed := template.guessed(question):
        limit = "" if question.limit is not None else f" ({figure(filled.limit or 0)})"
        flags = " and ".join(["--cost"] * ("cost" in guessed) + ["--limit"] * bool(limit))
        warnings.append(f"Starting values were taken from the data for {guessed}{limit}. Give your own with {flags}.")
    return template.write(filled), tuple(warnings)


def refuse_file_flags(options: Namespace) -> None:
    """A published study reads no file, and a flag must never be ignored in silence."""
    flags = (*_TEMPLATE_FLAGS, "covariance", *FILE_FLAGS)
    _refuse(options, flags, "is for a data file with --model or --template. With a published study, leave it out.")


def _given(options: Namespace, names: Iterable[str]) -> dict[str, Any]:
    values = {name: getattr(options, name) for name in names}
    return {name: value for name, value in values.items() if value is not None and value is not False}


def _refuse(options: Namespace, names: Iterable[str], reason: str) -> None:
    for name in _given(options, names):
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
