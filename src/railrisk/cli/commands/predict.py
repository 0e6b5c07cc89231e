"""railrisk predict"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from railrisk.cli import options as o
from railrisk.model.errors import InputError


def predict(
    study: Annotated[Path | None, Argument(metavar="STUDY", help="A study folder.")] = None,
    models: Annotated[bool, Option("--models", help="List the models.")] = False,
    model: Annotated[
        str | None, Option(metavar="NAME", help="Show a model's inputs, formulas and an example.")
    ] = None,
    report: o.Report = None,
    as_json: o.Json = False,
    ignore: o.Ignore = None,
) -> None:
    """Predict failure rates from the design, by NSWC-11 and MIL-HDBK-217F."""
    if (study is not None) + models + (model is not None) != 1:
        raise InputError("Give one of: a study folder, --models or --model NAME.")
    if study is None:
        if report:
            raise InputError("--report needs a study. Leave it out to see the models.")
        return _show_models(model, as_json)

    from railrisk.analyses.prediction.report import view
    from railrisk.analyses.run import StudyRun
    from railrisk.cli.output import show
    from railrisk.report.render.files import check_report_path
    from railrisk.study.load import open_study
    from railrisk.study.options import Options

    if report:
        check_report_path(report, [study])
    opened = open_study(study, Options(ignore=tuple(ignore or ())))
    return show(view(StudyRun(opened)), as_json, report)


def _show_models(name: str | None, as_json: bool) -> None:
    from railrisk.analyses.prediction.report_models import model_view, models_view
    from railrisk.cli.output import show
    from railrisk.prediction.catalogue import example_text, model_name

    if name is None:
        return show(models_view(), as_json)
    try:
        view = model_view(model_name(name))
    except InputError as error:
        raise InputError("--model: ", error.text) from None
    show(view, as_json)
    # Printed as it is, and in ASCII, so that it can be pasted from any terminal.
    return None if as_json else print(example_text(name).translate(_ASCII))


_ASCII = str.maketrans({"°": "deg", "µ": "u", "²": "2"})
