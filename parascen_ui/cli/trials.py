"""parascen trials"""

from argparse import Namespace
from pathlib import Path

from tqdm import tqdm

from parascen_core import SettingError
from parascen_core.report.exports import trials_csv
from parascen_core.report.tables import cautions_on_input
from parascen_core.studies.engine import (
    check_run,
    collect_trials,
)
from parascen_core.studies.setups import SETUPS
from parascen_core.studies.study import Study, own_study, published_study
from parascen_core.study_results import TrialsResult
from parascen_core.uncertainty.selection import select
from parascen_ui.cli import output
from parascen_ui.cli.inputs import inputs_from, refuse_file_flags, settings_from


def run(options: Namespace) -> int:
    output.check_writable(options.csv, options.data, *options.more_data, options.model, options.covariance)
    study = _study(options)
    methods = list(dict.fromkeys(options.method or [study.settings.method]))
    check_run(study, methods, options.trials)
    with tqdm(total=options.trials, unit="trial", mininterval=0.5) as bar:
        trials, interruption = collect_trials(
            study, methods, options.trials, options.workers, options.scheduler, lambda done: bar.update(done - bar.n)
        )
    if interruption:
        output.say(str(interruption) or "Stopped. The trials finished so far are kept.")
    if not trials:
        return 1
    result = TrialsResult.of(study, methods, trials)
    if options.json:
        output.show_json(result.to_dict())
    else:
        output.show_table([("", *result.summary.columns), *result.summary.itertuples(name=None)])
    if options.csv:
        output.write(options.csv, trials_csv(trials))
    return int(interruption is not None or not result.table["solved"].any())


def _study(options: Namespace) -> Study:
    if options.model or options.template:
        if options.variables is not None:
            raise SettingError("--variables is for a published study. Your own model brings its own.")
        problem, _, covariance = inputs_from(options)
        output.warn(cautions_on_input(problem))
        sample = select(problem.table, problem.model, covariance=covariance)
        study = own_study(problem.model, sample, settings_from(options), options.rows)
    else:
        if options.data not in SETUPS and Path(options.data).is_file():
            raise SettingError(
                f"'{options.data}' is a file, not a study. Give its question with --template or --model."
            )
        refuse_file_flags(options)
        study = published_study(options.data, variables=options.variables, rows=options.rows)
        study = study.with_settings(settings_from(options, study.settings))
    return study if options.student_t is None else study.with_student_truth(options.student_t)
