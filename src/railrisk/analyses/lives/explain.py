"""The life of a failure mode, and where it comes from."""

from collections.abc import Iterator

from railrisk.analyses.lives.compute import distribution_name, life_origins
from railrisk.analyses.run import StudyRun
from railrisk.model.places import Step
from railrisk.model.worksheets import Position


def mode_steps(run: StudyRun, position: Position) -> Iterator[Step]:
    origin = life_origins(run).get(position)
    if origin is None:
        return
    life = origin.life
    place = origin.fit.table.place if origin.fit else origin.place
    inputs = (
        Step("Shape", life.shape, place=place),
        Step("Scale", life.scale, life.basis.plural, place=place),
    )
    formula = "fitted by maximum likelihood" if origin.fit else "as typed"
    yield Step("Life of one piece", distribution_name(life.distribution), "", formula, inputs)
