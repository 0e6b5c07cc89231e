"""Each fuzzy index on 50,000 crisply rated modes, against the plain run."""

import tempfile
from pathlib import Path

from analyze import write_worksheet
from measure import RAILRISK, machine, process, target


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        path = write_worksheet(Path(folder, "50000.xlsx"), 50_000)
        plain = process(*RAILRISK, "analyze", path)
        print(f"plain run: {plain}")
        for index in ("fuzzy-rules", "fuzzy-geometric", "fuzzy-topsis"):
            cost = process(*RAILRISK, "analyze", path, "--index", index)
            target(f"{index}, time over the plain run", cost.seconds / plain.seconds, 2)


if __name__ == "__main__":
    main()
