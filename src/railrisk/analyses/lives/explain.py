"""The life of a failure mode, and where it comes from."""

from collections.abc import Iterator

from railrisk.analyses.lives.compute import distribution_name, life_origins
from railrisk.analyses.run import StudyRun
from railrisk.model.places import Step


def mode_steps(run: StudyRun, position: int) -> Iterator[Step]:
    found = life_origins(run).get(position)
    if found is None:
        return
    life = found.life
    place = found.fit.table.place if found.fit else found.place
    inputs = (
        Step("Shape", life.shape, place=place),
        Step("Scale", life.scale, life.basis.plural, place=place),
    )
    formula = "fitted by maximum likelihood" if found.fit else "as typed"
    yield Step("Life of one piece", distribution_name(life.distribution), "", formula, inputs)
