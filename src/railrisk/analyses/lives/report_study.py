"""The lives that a study gives its failure modes."""

from dataclasses import replace

from railrisk.analyses.lives.compute import distribution_name, life_findings, life_origins
from railrisk.analyses.run import StudyRun
from railrisk.model.formatting import count
from railrisk.report.document import Block, Column, Paragraph, Section, Table
from railrisk.report.view import View


def view(run: StudyRun) -> View:
    origins = life_origins(run)
    lives = [
        {
            "mode": run.study.modes[position].id,
            "distribution": found.life.distribution,
            "shape": found.life.shape,
            "scale": found.life.scale,
            "unit": found.life.basis.plural,
            "fitted": found.fit is not None,
        }
        for position, found in origins.items()
    ]
    columns = [Column("Mode", "label"), Column("Distribution"), Column("Shape", "number")]
    columns += [Column("Scale", "number"), Column("Unit"), Column("From")]
    rows = [
        (
            run.study.modes[position].id,
            distribution_name(life.distribution),
            life.shape,
            life.scale,
            life.basis.plural,
            f"a fit to {fit.path.name}" if fit else str(place),
        )
        for position, (life, place, fit) in origins.items()
    ]
    blocks: list[Block] = [
        Paragraph(f"The study gives a life to {count(len(rows), 'failure mode')}.", lead=True),
        Table("The life of one piece", columns, rows),
    ]

    def sections() -> list[Section]:
        fits = [
            Section(fit.title, [block for part in fit.sections() for block in part.blocks])
            for fit in _fit_views(run)
        ]
        return [Section("Lives", blocks), *fits]

    return View(
        title="Lives of failure modes",
        summary=lambda: blocks,
        sections=sections,
        data=lambda: {"lives": lives},
        findings=life_findings(run),
        study=run.study,
    )


def chapters(run: StudyRun) -> list[View]:
    """A typed life is an input, which the analyses that use it show. Only a fit has a chapter."""
    return _fit_views(run)


def _fit_views(run: StudyRun) -> list[View]:
    fits = {position: found.fit for position, found in life_origins(run).items() if found.fit}
    if not fits:
        return []
    from railrisk.analyses.lives.report import fit_view  # loads scipy

    modes = run.study.modes
    return [replace(fit_view(fit), title=f"Life of {modes[at].id}") for at, fit in fits.items()]
