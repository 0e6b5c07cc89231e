"""Life data: the ages at which parts failed, or were last seen working."""

from dataclasses import dataclass

import numpy as np

from railrisk.model.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Ages:
    """`count[i]` parts, observed from the age `entry[i]`, failed between `after[i]` and `by[i]`.

    The two are equal for a failure at a known age; `by` is infinite for a part still working.
    """

    after: Floats
    by: Floats
    entry: Floats
    count: Ints

    @property
    def failed(self) -> Bools:
        return np.isfinite(self.by)

    @property
    def in_interval(self) -> Bools:
        return self.failed & (self.after < self.by)

    @property
    def parts(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def oldest(self) -> float:
        return float(np.where(self.failed, self.by, self.after).max())

    @property
    def service(self) -> float:
        """All the service in which parts are known to have worked."""
        return float(self.count @ (self.after - self.entry))

    def grouped(self) -> "Ages":
        """The same data with equal rows joined."""
        rows = np.column_stack([self.after, self.by, self.entry])
        rows, at = np.unique(rows, axis=0, return_inverse=True)
        counts = np.bincount(at.ravel(), self.count).astype(np.int64)
        return Ages(rows[:, 0], rows[:, 1], rows[:, 2], counts)
