"""The list of models, and the inputs of one."""

from typing import NamedTuple

from railrisk.analyses.prediction.own_rates import MODEL_NAMES, PARTS_LIST_INPUTS
from railrisk.prediction.catalogue import MODELS
from railrisk.prediction.evaluation import default_text, range_text
from railrisk.prediction.mil217 import parts_count
from railrisk.prediction.mil217.parts_count import ENVIRONMENTS, PART_TYPES
from railrisk.prediction.models import Input, Model, Term
from railrisk.prediction.nswc.common import NOTICE
from railrisk.prediction.units import label, metric, unit_names
from railrisk.report.document import Block, Bullets, Column, Facts, Heading, Paragraph, Table
from railrisk.report.view import View


class ModelFacts(NamedTuple):
    name: str
    title: str
    source: str
    formula: str
    confirmed: str


def model_facts(name: str) -> ModelFacts:
    if model := MODELS.get(name):
        return ModelFacts(name, model.title, model.source, model.result.formula, model.confirmed)
    p = parts_count
    return ModelFacts(name, p.TITLE, p.SOURCE, p.FORMULA, p.CONFIRMED)


def models_view() -> View:
    facts = [model_facts(name) for name in MODEL_NAMES]
    rows = [(f.name, f.title, f.source.partition(",")[0].replace("chapter", "ch.")) for f in facts]
    blocks: list[Block] = [
        Table("", [Column("Model", "label"), Column("For"), Column("Source")], rows),
        Paragraph("For the inputs of one: railrisk predict --model NAME"),
        Paragraph(NOTICE, "muted"),
    ]
    return View("Models", lambda: blocks, list, lambda: {"models": list(map(_data, MODEL_NAMES))})


def model_view(name: str) -> View:
    return View("Model", lambda: _described(name), list, lambda: {"models": [_data(name)]})


def example_text(name: str) -> str:
    """An item that uses the model, as it stands in study.toml."""
    inputs = MODELS[name].example if name in MODELS else 'file = "parts.csv"\nenvironment = "GM"'
    lines = [line.strip() for line in inputs.strip().splitlines()]
    table = ["", "[items.inputs]", *lines] if lines else []
    return "\n".join(["[[items]]", f'id = "{name}"', f'model = "{name}"', *table])


def _described(name: str) -> list[Block]:
    facts, model = model_facts(name), MODELS.get(name)
    pairs = [("Source", facts.source), ("FPMH", facts.formula), ("Confirmed by", facts.confirmed)]
    if model and model.parts:
        pairs.append(("Items under it", model.parts))
    return [
        Paragraph(f"{name}: {facts.title}", lead=True),
        Facts(pairs),
        *(_entries(model) if model else _parts_list()),
        Heading("Example, with illustrative values"),
    ]


def _entries(model: Model) -> list[Block]:
    inputs = [(e.key, _input_text(e)) for e in model.entries if not isinstance(e, Term)]
    terms = [(e.key, _term_text(e)) for e in model.entries if isinstance(e, Term)]
    readings = [e.reading for e in model.entries if isinstance(e, Term) and e.reading]
    heading = Heading("Inputs, in any SI or US unit; the formulas use the one in brackets")
    blocks: list[Block] = [heading, Facts(inputs)] if inputs else []
    blocks += [Heading("Worked out, unless you give it; its inputs are then not needed")]
    blocks += [Facts(terms)]
    return blocks + (
        [Heading("Where the handbook is unclear"), Bullets(readings)] if readings else []
    )


def _limits(entry: Input) -> str:
    limits = range_text(entry.within, entry.unit, metric(entry.unit))
    if limits and metric(entry.unit) != entry.unit:
        limits += f" ({range_text(entry.within, entry.unit, entry.unit)})"
    return f"range {limits}" if limits else ""


def _input_text(entry: Input) -> str:
    meaning = f"a list; {entry.meaning}" if entry.many else entry.meaning
    if entry.options:
        meaning += f": {', '.join(entry.options)}"
    elif entry.unit:
        meaning += f" [{label(entry.unit)}]"
    default = f"{default_text(entry)} unless given" if entry.default is not None else ""
    return "; ".join(filter(None, [meaning, _limits(entry), default]))


def _term_text(entry: Term) -> str:
    unit = f" [{label(entry.unit)}]" if entry.unit else ""
    when = f"with {' or '.join(entry.when).replace('=', ' = ')}" if entry.when else ""
    return "; ".join(
        filter(None, [f"{entry.meaning}{unit}: {entry.formula}", when, _limits(entry)])
    )


def _parts_list() -> list[Block]:
    columns = [Column("Part type", "label"), *(Column(key, "number") for key in ENVIRONMENTS)]
    rows = [(name, *kind.rates, kind.title) for name, kind in PART_TYPES.items()]
    families = {kind.family: kind.qualities for kind in PART_TYPES.values() if kind.qualities}
    qualities = [
        (
            family.replace("contact", "switch, connector, board"),
            ", ".join(f"{level} {value:g}" for level, value in levels.items()),
        )
        for family, levels in families.items()
    ]
    return [
        Heading("Inputs"),
        Facts(list(PARTS_LIST_INPUTS.items())),
        Paragraph(
            "The list's columns are Part type and Quantity and, where wanted, Reference, Quality, "
            "Years in production, Base rate (FPMH), Quality factor and Failure rate (FPMH)."
        ),
        Table("Generic rates λ_g in FPMH", [*columns, Column("For")], rows),
        Heading("Quality factors π_Q"),
        Facts(qualities),
    ]


def _data(name: str) -> dict[str, object]:
    data: dict[str, object] = {**model_facts(name)._asdict(), "example": example_text(name)}
    if name in MODELS:
        return data | {"inputs": [_entry_data(entry) for entry in MODELS[name].entries]}
    return data | {
        "inputs": [_entry_data(Input(*pair)) for pair in PARTS_LIST_INPUTS.items()],
        "part_types": {
            key: dict(zip(ENVIRONMENTS, kind.rates, strict=True))
            for key, kind in PART_TYPES.items()
        },
    }


def _entry_data(entry: Input) -> dict[str, object]:
    return {
        "key": entry.key,
        "meaning": entry.meaning,
        "units": unit_names(entry.unit),
        "options": list(entry.options),
        "range": range_text(entry.within, entry.unit, entry.unit) or None,
        "default": default_text(entry) or None,
        "formula": entry.formula if isinstance(entry, Term) else None,
    }
