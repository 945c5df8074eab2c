"""From flags to the core's arguments."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from parascen_core import Model, ModelError, SettingError, limits
from parascen_core.intake.reader import read_table
from parascen_core.intake.table import Table
from parascen_core.questions.base import QUESTIONS
from parascen_core.questions.posing import Problem
from parascen_core.settings import Request, Settings
from parascen_core.uncertainty.column_roles import items_in
from parascen_core.uncertainty.selection import read_covariance
from parascen_core.workspace import Workspace, workspace_at
from parascen_ui.cli.parser import FILE_FLAGS, request_from, table_from
from parascen_ui.cli.question_flags import question_flags, question_from


class Inputs(NamedTuple):
    problem: Problem
    settings: Settings
    covariance: object


def settings_from(options: Namespace, defaults: Settings | None = None) -> Settings:
    given = {each.name: getattr(options, each.name) for each in fields(Settings)}
    if isinstance(given["method"], list):
        given["method"] = given["method"][0]
    return replace(defaults or Settings(), **{name: value for name, value in given.items() if value is not None})


def inputs_from(options: Namespace) -> Inputs:
    saved = workspace_at(options.data)
    if not (saved or options.model or options.template):
        raise SettingError(f"Give the question with --template ({', '.join(QUESTIONS)}) or with --model FILE.")
    is_new = options.template and not (saved and saved.question.template == options.template)
    usual: dict[str, Any] = dict(QUESTIONS[options.template].usual_settings) if is_new else {}
    settings = settings_from(options, replace(saved.settings if saved else Settings(), **usual))
    request = request_from(options, saved.request if saved else None)
    table = _saved_table(saved, options, request) if saved else table_from(options, request.where)
    covariance_file = options.covariance or (saved and replace(saved, settings=settings).covariance_in_use)
    covariance = read_covariance(covariance_file) if covariance_file else None
    if model := _own_model(options, saved):
        return Inputs(Problem(table, model, request), settings, covariance)
    if saved and saved.unconfirmed and not options.template:
        raise SettingError(
            "This workspace was saved before its question was chosen. Give --template capacity if too much is the "
            "danger, as with demand, or --template floor if too little is, as with a lifetime."
        )
    question = question_from(options, items_in(table, request), list(table.numbers), saved.question if saved else None)
    return Inputs(Problem(table, question, request), settings, covariance)


def _saved_table(saved: Workspace, options: Namespace, request: Request) -> Table:
    _refuse_more_data(options)
    return read_table(saved.data, replace(saved.reading, **flags_given(options, FILE_FLAGS)).keeping(request.where))


def _own_model(options: Namespace, saved: Workspace | None) -> Model | None:
    saved_text = saved.model_text if saved and not options.template else None
    if not options.model and saved_text is None:
        return None
    _refuse(options, ["column", *question_flags()], "is for a template. With a model of your own, say it in the model.")
    return _read_model(options.model) if options.model else Model.from_toml(saved_text or "")


def refuse_file_flags(options: Namespace) -> None:
    """A published study reads no file, and a flag must never be ignored in silence."""
    _refuse_more_data(options)
    flags = ("column", *question_flags(), "covariance", *FILE_FLAGS)
    _refuse(options, flags, "is for a data file with --model or --template. With a published study, leave it out.")


def _refuse_more_data(options: Namespace) -> None:
    if options.more_data:
        raise SettingError(
            f"'{options.more_data[0]}' cannot be joined to a workspace or a study. "
            "Give data files alone, with a question."
        )


def flags_given(options: Namespace, names: Iterable[str]) -> dict[str, Any]:
    values = {name: getattr(options, name) for name in names}
    return {name: value for name, value in values.items() if value is not None and value is not False}


def _refuse(options: Namespace, names: Iterable[str], reason: str) -> None:
    for name in flags_given(options, names):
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
