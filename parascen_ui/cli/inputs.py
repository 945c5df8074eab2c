"""From flags to the core's arguments."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from parascen_core import limits
from parascen_core.errors import ModelError, SettingError, quoted
from parascen_core.intake.reader import read_table
from parascen_core.intake.table import Table
from parascen_core.models.model import Model
from parascen_core.models.templates import TEMPLATES
from parascen_core.models.templates.question import NUMBERS, Question
from parascen_core.phrases import figure
from parascen_core.request import Request
from parascen_core.selection.covariance import read_covariance
from parascen_core.selection.questions import model_for, offers_for
from parascen_core.selection.roles import items_in
from parascen_core.settings import Settings
from parascen_core.workspace import Workspace, workspace_at
from parascen_ui.cli.file_flags import FILE_FLAGS, as_flags, table_from
from parascen_ui.cli.question_flags import FLAG_OF, TEMPLATE_FLAGS
from parascen_ui.cli.questions import question_from
from parascen_ui.cli.request_flags import request_from
from parascen_ui.terms import Terms


@dataclass(frozen=True, eq=False)
class Inputs:
    table: Table
    model: Model
    covariance: object
    warnings: tuple[str, ...]
    settings: Settings
    request: Request
    terms: Terms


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
        return Inputs(table, model, covariance, (), settings, request, Terms.asked(None, table))
    if saved and saved.question.unconfirmed and not options.template:
        raise SettingError(
            "This workspace was saved before its question was chosen. Give --template capacity if too much is the "
            "danger, as with demand, or --template floor if too little is, as with a lifetime."
        )
    question = question_from(options, table, request, saved.question if saved else None)
    model, terms = model_for(table, question, request), Terms.asked(question, table, request)
    warnings = (*offers_as_flags(table, question), *_placeholder_warnings(question, terms))
    if not (saved or options.column):
        warnings += _driver_warnings(table, request)
    return Inputs(table, model, covariance, warnings, settings, request, terms)


def _saved_table(saved: Workspace, options: Namespace) -> Table:
    _refuse_more_data(options)
    return read_table(saved.data, replace(saved.reading, **_given(options, FILE_FLAGS)))


def _own_model(options: Namespace, saved: Workspace | None) -> Model | None:
    saved_text = saved.model_text if saved and not options.template else None
    if not options.model and saved_text is None:
        return None
    _refuse(options, TEMPLATE_FLAGS, "is for a template. With a model of your own, say it in the model.")
    return _read_model(options.model) if options.model else Model.from_toml(saved_text or "")


def _driver_warnings(table: Table, request: Request) -> tuple[str, ...]:
    known = {*items_in(table, request), *request.drivers, *request.where}
    if guessed := [name for name in table.quantities if name not in known]:
        advice = "Allow for one with --driver NAME, or choose the items with --column."
        return (f"Left out as known in advance, rather than planned for: {quoted(guessed)}. {advice}",)
    return ()


def _placeholder_warnings(question: Question, terms: Terms) -> list[str]:
    template, filled = TEMPLATES[question.template], terms.question
    # A profit or cost of 1 is a default of long standing, which only the headline points out.
    blanks = [name for name in terms.blanks if name != "prices" or template.name == "blend"]
    if not blanks or filled is None:
        return []
    named = []
    for name in blanks:
        value = f" ({figure(getattr(filled, name))})" if name in NUMBERS else ""
        label = "bounds of the requirements" if name == "requirements" else template.fields[name].lower()
        named.append(f"the {label}{value}")
    flags = " and ".join(f"--{FLAG_OF[name]}" for name in blanks)
    return [f"Starting values stand in for {' and '.join(named)}. Give your own with {flags}."]


def refuse_file_flags(options: Namespace) -> None:
    """A published study reads no file, and a flag must never be ignored in silence."""
    _refuse_more_data(options)
    flags = (*TEMPLATE_FLAGS, "covariance", *FILE_FLAGS)
    _refuse(options, flags, "is for a data file with --model or --template. With a published study, leave it out.")


def _refuse_more_data(options: Namespace) -> None:
    if options.more_data:
        raise SettingError(
            f"'{options.more_data[0]}' cannot be joined to a workspace or a study. "
            "Give data files alone, with a question."
        )


def _given(options: Namespace, names: Iterable[str]) -> dict[str, Any]:
    values = {name: getattr(options, name) for name in names}
    return {name: value for name, value in values.items() if value is not None and value is not False}


def _refuse(options: Namespace, names: Iterable[str], reason: str) -> None:
    for name in _given(options, names):
        raise SettingError(f"--{name.replace('_', '-')} {reason}")


def _read_model(path: str) -> Model:
    try:
        with Path(path).open("rb") as file:
            content = file.read(4 * limits.MODEL_CHARACTERS + 4)
        return Model.from_toml(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise ModelError(f"Cannot open the model file '{path}': {error.strerror}. Check its name.") from None
    except UnicodeDecodeError:
        raise ModelError(f"The model file '{path}' is not UTF-8 text. Save it as UTF-8.") from None
