"""What the optional parts of a study add to the FMECA. Each is loaded only if the study has it."""

from collections.abc import Iterator

from railrisk.model.steps import Step
from railrisk.study.review import Review
from railrisk.study.stability import stability_step


def mode_steps(review: Review, position: int) -> Iterator[Step]:
    if review.stability and (step := stability_step(review.stability, position)):
        yield step


def item_steps(review: Review, item_id: str) -> Iterator[Step]:
    yield from ()
