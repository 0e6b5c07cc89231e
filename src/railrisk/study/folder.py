"""Loading a study folder: study.toml and the tables that it names."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from railrisk.model.errors import StudyError, suggest
from railrisk.model.findings import Finding
from railrisk.model.items import Item, ItemTree
from railrisk.model.quantities import Profile
from railrisk.model.scales import FACTORS, Factor, RiskMatrix, Scale
from railrisk.model.worksheets import Worksheet
from railrisk.study.item_table import read_items
from railrisk.study.joining import join_worksheets
from railrisk.study.options import Options, check_index, given_matrix, given_scales, parse_threshold
from railrisk.study.schema.root import ItemSpec, StudyFile, study_file
from railrisk.study.study import (
    STUDY_FILE,
    Folder,
    Study,
    at_key,
    naming,
    stated_by,
    table_findings,
)
from railrisk.tables.toml import parse_toml, read_toml_text
from railrisk.worksheet import ReadOptions, read_worksheets
from railrisk.worksheet.scales import parse_scale, scheme_path
from railrisk.worksheet.scheme import adapted, build_matrix, read_matrix, scale_of

Reader = Callable[[Path, ReadOptions], list[Worksheet]]
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".toml", ".xml")


def load_folder(
    path: Path, options: Options, text: str | None = None, read: Reader = read_worksheets
) -> Study:
    """In a what-if, `text` stands in for study.toml and `read` for its worksheets."""
    folder = Folder(path.parent, options.confined)
    if options.confined and not folder.holds(path.name):
        raise StudyError(f"{path.name} is a link that leads out of the study's folder. Copy it in.")
    data = parse_toml(read_toml_text(path) if text is None else text, path.name)
    file = study_file(data, path.name)
    scales = _scales(file, folder) | given_scales(options)
    items, item_findings = _items(file, folder)
    _check_rate_source(file.analysis.rate_source, items)

    worksheets: list[Worksheet] = []
    prefixes: list[str] = []
    anchors: dict[object, str] = {}
    for number, spec in enumerate(file.worksheets, 1):
        key = f"worksheets[{number}]"
        if spec.item is not None and spec.item not in items:
            advice = suggest(spec.item, items)
            raise StudyError(f"{at_key(key + '.item')}: '{spec.item}' is not an item. {advice}")
        reading = ReadOptions(
            options.sheet or spec.sheet,
            {**spec.columns, **options.columns},
            scales,
            options.rate_unit or spec.rate_unit,
            options.rate_meaning or spec.rate_meaning,
        )
        located = folder.locate(spec.file, f"{key}.file")
        with naming(key):
            sheets = read(located, reading)
        worksheets += sheets
        prefixes += [spec.prefix] * len(sheets)
        anchors |= {sheet.source: spec.item for sheet in sheets if spec.item}
    _refuse_repeats(worksheets, anchors)
    modes, joined, findings = join_worksheets(worksheets, scales, prefixes)
    in_force = {factor: scale for factor, scale in zip(FACTORS, joined, strict=True) if scale}
    return Study(
        title=file.title or folder.path.resolve().name,
        worksheets=tuple(worksheets),
        modes=modes,
        scales=joined,
        options=_options_in_force(options, file),
        inputs=(path, *dict.fromkeys(_named_files(data, folder))),
        findings=(*findings, *item_findings),
        matrix=given_matrix(options) or _matrix(file, folder, in_force),
        profile=_profile(file.profile.profile, stated_by(worksheets).profile),
        declared_items=tuple(items.values()),
        anchors=anchors,
        folder=folder,
        file=file,
    )


def _profile(own: Profile, stated: Profile) -> Profile:
    """An export's title block gives what study.toml leaves out."""
    return replace(
        own,
        distance_per_year=own.distance_per_year or stated.distance_per_year,
        hours_per_year=own.hours_per_year or stated.hours_per_year,
        cycles_per_year=own.cycles_per_year or stated.cycles_per_year,
        mission_time=own.mission_time or stated.mission_time,
    )


def _check_rate_source(source: str | None, items: ItemTree) -> None:
    known = dict.fromkeys(["predicted", "worksheet", *(n for i in items.values() for n in i.rates)])
    if source is not None and source not in known:
        where = at_key("analysis.rate_source")
        raise StudyError(f"{where}: no item has a rate called '{source}'. {suggest(source, known)}")


def _refuse_repeats(worksheets: list[Worksheet], anchors: dict[object, str]) -> None:
    seen = set()
    for sheet in worksheets:
        source, first_row = sheet.source, sheet.modes[0].row if sheet.modes else 0
        key = (source.file, source.sheet, first_row, anchors.get(source))
        if key in seen:
            raise StudyError(
                f"{at_key('worksheets')}: {source.file} is named twice, so its modes would count "
                "twice. Remove one, or give each its own sheet or item."
            )
        seen.add(key)


def _options_in_force(options: Options, file: StudyFile) -> Options:
    own = file.analysis
    with naming("analysis.threshold"):
        parse_threshold(own.threshold)
    with naming("analysis.index"):
        check_index(own.index or "so")
    names = ("index", "threshold", "criticality_from", "budget", "seed")
    unset = {name: getattr(own, name) for name in names if getattr(options, name) is None}
    return replace(options, ignore=(*own.ignore, *options.ignore), **unset)


def _named_files(value: object, folder: Folder) -> Iterator[Path]:
    """Every file that any key names, whether or not this command reads it."""
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _named_files(inner, folder)
    elif isinstance(value, str) and value.casefold().endswith(_SUFFIXES):
        try:
            yield folder.locate(value, "")
        except StudyError:
            return


def _scales(file: StudyFile, folder: Folder) -> dict[Factor, Scale]:
    scales: dict[Factor, Scale] = {}
    for factor in FACTORS:
        typed, key = getattr(file.scales, factor), f"scales.{factor}"
        if isinstance(typed, list):
            scales[factor] = scale_of(typed, f"1-{len(typed)}, the study's own")
        elif typed is not None:
            with naming(key):
                scales[factor] = parse_scale(
                    str(typed), factor, lambda name: folder.locate(name, "scales")
                )
    return scales


def _matrix(file: StudyFile, folder: Folder, scales: dict[Factor, Scale]) -> RiskMatrix | None:
    spec = file.matrix
    if spec is None:
        return None
    if spec.cells or spec.name is None:
        return build_matrix(spec, spec.name or "the study's own", scales, STUDY_FILE)
    if spec.classes or spec.severities or spec.frequencies:
        raise StudyError(
            f"{at_key('matrix')}: a matrix with its own classes or axes needs its own cells. "
            f"Add them, or keep only the name to use '{spec.name}' as it is."
        )
    with naming("matrix.name"):
        path = scheme_path(spec.name, lambda name: folder.locate(name, "matrix.name"))
    return adapted(read_matrix(path), spec, STUDY_FILE)


def _items(file: StudyFile, folder: Folder) -> tuple[ItemTree, list[Finding]]:
    items = [_item(spec, f"items[{number}]") for number, spec in enumerate(file.items, 1)]
    findings: list[Finding] = []
    for number, table in enumerate(file.item_tables, 1):
        path = folder.locate(table.file, f"item_tables[{number}].file")
        with naming(f"item_tables[{number}]"):
            read, found = read_items(path, table.sheet, table.columns)
        items += read
        findings += table_findings(found)
    return ItemTree(items), findings


def _item(spec: ItemSpec, key: str) -> Item:
    if taken := {"predicted", "worksheet", "parts", "given"} & set(spec.rates):
        raise StudyError(
            f"{at_key(key + '.rates')}: railrisk itself names a rate '{taken.pop()}'. "
            "Choose another name, such as supplier or field."
        )
    if spec.inputs and not spec.model:
        raise StudyError(f"{at_key(key + '.inputs')}: inputs need a `model`. Add one.")
    return Item(
        id=spec.id,
        name=spec.name or spec.id,
        place=at_key(key),
        parent=spec.parent,
        quantity=spec.quantity,
        counted="quantity" in spec.model_fields_set,
        duty_cycle=spec.duty_cycle,
        level=spec.level,
        code=spec.code,
        rates=({"given": spec.rate} if spec.rate else {}) | spec.rates,
        use=spec.use,
        cycles_per_year=spec.cycles_per_year,
        life=spec.life.life if spec.life else None,
        repair_hours=spec.repair_time,
        model=spec.model,
        inputs=spec.inputs,
    )
