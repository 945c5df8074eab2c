"""parascen trials"""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

from parascen_core.errors import SettingError
from parascen_core.selection.observations import select
from parascen_core.status import REFUSED
from parascen_core.studies.engine import WorkerLost, check_run, cluster_engine, local_engine, stream_trials
from parascen_core.studies.oracle import oracle
from parascen_core.studies.paper import preset_matching
from parascen_core.studies.paper_studies import published_study
from parascen_core.studies.setups import SETUPS
from parascen_core.studies.study import Study, own_study
from parascen_core.studies.summary import summarise
from parascen_core.studies.trials import Trial
from parascen_ui.cli import output
from parascen_ui.cli.inputs import inputs_from, refuse_file_flags, settings_from
from parascen_ui.exports.tables import trials_csv
from parascen_ui.summaries import trials_table


def run(options: Namespace) -> int:
    output.check_writable(options.csv, options.data, *options.more_data, options.model, options.covariance)
    study = _study(options)
    methods = list(dict.fromkeys(options.method or [study.settings.method]))
    check_run(study, methods, options.trials)
    trials, complete = _collect(study, methods, options)
    if not trials:
        return 1
    if all(trial.status == REFUSED for trial in trials):
        raise SettingError(trials[0].reason)
    best = oracle(study).objective
    summaries = [summarise(study, trials, method, best) for method in methods]
    if options.json:
        output.show_json(asdict(summaries[0]) | {"methods": [asdict(summary) for summary in summaries]})
    else:
        table = trials_table(summaries, preset_matching(study))
        if len(summaries[0].promises) > 1:
            table.loc["V is of the promise missed most"] = [summary.worst_promise for summary in summaries]
        output.show_table([("", *table.columns), *table.itertuples(name=None)])
    if options.csv:
        output.write(options.csv, trials_csv(trials))
    return int(not complete or not any(summary.solved for summary in summaries))


def _study(options: Namespace) -> Study:
    if options.model or options.template:
        if options.variables is not None:
            raise SettingError("--variables is for a published study. Your own model brings its own.")
        inputs = inputs_from(options)
        output.warn(inputs.warnings)
        sample = select(inputs.table, inputs.model, covariance=inputs.covariance)
        study = own_study(inputs.model, sample, settings_from(options), options.rows)
    else:
        if options.data not in SETUPS and Path(options.data).is_file():
            raise SettingError(
                f"'{options.data}' is a file, not a study. Give its question with --template or --model."
            )
        refuse_file_flags(options)
        study = published_study(options.data, variables=options.variables, rows=options.rows)
        study = study.with_settings(settings_from(options, study.settings))
    return study if options.student_t is None else study.with_student_truth(options.student_t)


def _collect(study: Study, methods: list[str], options: Namespace) -> tuple[list[Trial], bool]:
    """The trials, and whether all were run. A lost worker or Ctrl+C keeps those that are done."""
    trials: list[Trial] = []
    try:
        with (
            cluster_engine(options.scheduler) if options.scheduler else local_engine(options.workers) as engine,
            tqdm(total=options.trials, unit="trial", mininterval=0.5) as bar,
        ):
            for batch in stream_trials(study, methods, options.trials, engine):
                trials += batch
                bar.update(len(batch) // len(methods))
    except (WorkerLost, KeyboardInterrupt) as interruption:
        output.say(str(interruption) or "Stopped. The trials finished so far are kept.")
        return trials, False
    return trials, True
