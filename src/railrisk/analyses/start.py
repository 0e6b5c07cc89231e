"""Starting a study: from an example, from a worksheet, or from nothing."""

import json
from collections.abc import Mapping
from pathlib import Path
from string import Template

from railrisk.analyses.fmeca.compute import fmeca_of
from railrisk.analyses.run import StudyRun
from railrisk.model.errors import InputError, OutputError, suggest
from railrisk.model.files import write_whole
from railrisk.model.places import column_letter
from railrisk.model.scales import FACTORS
from railrisk.study.load import is_study, open_study
from railrisk.study.options import Options
from railrisk.study.study import STUDY_FILE, Study
from railrisk.worksheet.scales import scale_texts

_FOLDER = Path(__file__).parents[1] / "examples"
EXAMPLES = {
    "hvac": "A train's air conditioning: predicted against supplier rates",
    "doors": "Passenger doors: a published FMECA, fleet records and two maintenance programmes",
    "brake": "An air brake: criticality, a risk matrix, actions and a fault tree",
}


def write_example(name: str, folder: Path) -> None:
    if name not in EXAMPLES:
        raise InputError(f"There is no example '{name}'. {suggest(name, EXAMPLES)}")
    _write(folder, {path.name: path.read_bytes() for path in (_FOLDER / name).iterdir()})


def init_study(folder: Path, source: Path | None = None, options: Options | None = None) -> None:
    """The worksheet is copied in as it is, and only after it has been read without error."""
    options, source = options or Options(), source or _FOLDER / "new" / "worksheet.csv"
    if is_study(source):
        raise InputError(f"{source} is not a worksheet. Start from a csv file or a workbook.")
    if any("\ud800" <= c <= "\udfff" for c in source.name + folder.resolve().name):
        raise InputError("The file's or folder's name is not in this system's encoding. Rename it.")
    study = open_study(source, options)
    fmeca_of(StudyRun(study))
    files = {source.name: source.read_bytes()}
    scales = scale_texts(options.scale, None if options.confined else Path) if options.scale else {}
    lines = []
    for factor, scale in zip(FACTORS, study.scales, strict=True):
        text = scales.get(factor, "")
        if text.casefold().endswith(".toml"):
            files[Path(text).name] = Path(text).read_bytes()
            text = Path(text).name
        if scale and text:
            lines.append(f"{factor} = {text if text.isdecimal() else _quoted(text)}")
        elif scale:
            lines.append(f"# {factor} = {scale.top}")
    text = Template((_FOLDER / "new" / STUDY_FILE).read_text(encoding="utf-8")).substitute(
        title=_quoted(folder.resolve().name),
        worksheet=_worksheet_keys(source.name, study, options),
        scales="\n".join(lines),
        mode=_quoted(study.modes[0].id if study.modes else "1"),
    )
    _write(folder, files | {STUDY_FILE: text.encode()})


def _worksheet_keys(name: str, study: Study, options: Options) -> str:
    source = study.worksheets[0].source
    lines = [f"file = {_quoted(name)}"]
    if sheet := options.sheet or source.sheet:
        lines.append(f"sheet = {_quoted(sheet)}")
    given = {"rate_unit": options.rate_unit, "rate_meaning": options.rate_meaning}
    lines += [f"{key} = {_quoted(value)}" for key, value in given.items() if value]
    found = {f: column_letter(source.columns[f]) for f in FACTORS if f in source.columns}
    columns = ", ".join(
        f"{key if key.isidentifier() and key.isascii() else _quoted(key)} = {_quoted(column)}"
        for key, column in (options.columns or found).items()
    )
    return "\n".join([*lines, f"{'' if options.columns else '# '}columns = {{ {columns} }}"])


def _quoted(text: str) -> str:
    """JSON's escapes are TOML's too, but for the delete character."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    """Nothing is replaced, and study.toml comes last: a study is there whole or not at all."""
    try:
        for name, content in files.items():
            path = folder / name
            if path.exists() and (name == STUDY_FILE or path.read_bytes() != content):
                raise OutputError(
                    f"{path} is already there, and is not replaced. Choose a new folder."
                )
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder} cannot be used as a folder: {error.strerror}.") from None
    for name in sorted(files, key=lambda name: name == STUDY_FILE):
        if not (folder / name).exists():
            write_whole(folder / name, files[name])
