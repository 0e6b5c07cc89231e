"""Every model that works from inputs, by name."""

from railrisk.prediction.mil217 import motors as small_motors
from railrisk.prediction.models import Model
from railrisk.prediction.nswc import (
    actuators,
    bearings,
    brakes,
    compressors,
    conductors,
    filters,
    gears,
    motors,
    pumps,
    seals,
    shafts,
    small_parts,
    solenoids,
    springs,
    valves,
)

_CHAPTERS = (
    bearings, motors, seals, springs, solenoids, valves, conductors, gears, shafts, compressors,
    pumps, filters, brakes, actuators, small_parts, small_motors,
)  # fmt: skip
MODELS: dict[str, Model] = {
    model.name: model
    for chapter in _CHAPTERS
    for model in vars(chapter).values()
    if isinstance(model, Model)
}
