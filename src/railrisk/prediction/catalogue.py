"""Every model that works from inputs, by name."""

from railrisk.prediction.mil217 import motors as small_motors
from railrisk.prediction.models import Model
from railrisk.prediction.nswc import bearings, compressors, conductors, motors, seals, valves

MODELS: dict[str, Model] = {
    model.name: model
    for chapter in (bearings, motors, seals, valves, conductors, compressors, small_motors)
    for model in vars(chapter).values()
    if isinstance(model, Model)
}
