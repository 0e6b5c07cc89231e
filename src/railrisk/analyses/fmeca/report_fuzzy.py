"""The fuzzy model: its membership functions, weights and the user's rules."""

import numpy as np

from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.report.charts import Axis, Chart, Line
from railrisk.report.document import Block, Column, Paragraph, Section, Table
from railrisk.risk.fuzzy.indices import fuzzy_text
from railrisk.risk.fuzzy.numbers import Terms


def fuzzy_section(analysis: FmecaResult) -> Section:
    if (setup := analysis.fuzzy) is None:
        return Section("Fuzzy model", [])
    model, rules = setup.model, setup.model.rules
    factors = list(setup.criteria[: len(model.terms)])
    weights = [
        (name, fuzzy_text(weight))
        for name, weight in zip(setup.criteria, model.weights, strict=False)
    ]
    caption = f"The weights are {setup.origin}."
    if model.costs is not None:
        caption += " Cost counts only in fuzzy TOPSIS, where a dearer failure is a greater risk."
    blocks: list[Block] = [
        Paragraph(
            f"There are {rules.conclusions.size:,} if-then rules, one for each combination of "
            f"terms. The study sets {np.count_nonzero(rules.authors):,}; the others conclude the "
            "weighted mean of their terms' places. A rule fires with the product of its "
            "memberships, and the fuzzy risk is the centroid of the sum of the conclusions."
        ),
        Table("Weights", [Column("Criterion"), Column("Weight", "label")], weights, caption),
        *(
            _memberships(name, terms, "A rating stands for its whole term." * linguistic)
            for name, terms, linguistic in zip(factors, model.terms, model.linguistic, strict=True)
        ),
        _memberships("risk", rules.risk, ""),
        Table(
            "The rules",
            [
                *(Column(f"If {name} is") for name in factors),
                Column("Then risk is"),
                Column("Set by"),
            ],
            [
                (
                    *(terms.names[term] for terms, term in zip(model.terms, at, strict=True)),
                    rules.risk.names[risk],
                    f"the study's rule {rules.authors[at]}" if rules.authors[at] else "the weights",
                )
                for at, risk in reversed(list(np.ndenumerate(rules.conclusions)))
            ],
        ),
    ]
    return Section("Fuzzy model", blocks)


def _memberships(name: str, terms: Terms, caption: str) -> Chart:
    lines = [
        Line(shape, [0, 1, 1, 0], word)
        for word, shape in zip(terms.names, terms.shapes, strict=True)
    ]
    axes = Axis(name.capitalize()), Axis("Membership", limits=(0, 1.05))
    return Chart(f"Membership functions of {name}", *axes, lines, caption, height=1.8)
