"""What the optional parts of a study add to the FMECA. Each is loaded only if the study has it."""

from collections.abc import Iterator

from railrisk.model.steps import Step
from railrisk.study.review import Review


def mode_steps(review: Review, position: int) -> Iterator[Step]:
    yield from ()


def item_steps(review: Review, item_id: str) -> Iterator[Step]:
    yield from ()
