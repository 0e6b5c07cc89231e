"""A long failure log, summed up by `railrisk fleet`, against pandas' bare read of the same file."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import RAILRISK, machine, paired, target

READ = "import sys, pandas; pandas.read_csv(sys.argv[1])"
CAUSES, UNITS, DAYS = 500, 200, 3650


def plain_log(records: int) -> pd.DataFrame:
    """Each of the six fields, with dates by the day."""
    random = np.random.default_rng(0)
    days = np.sort(random.uniform(0, DAYS, records))
    weights = 1 / np.arange(1, CAUSES + 1)
    causes = random.choice(CAUSES, records, p=weights / weights.sum())
    return pd.DataFrame(
        {
            "date": (pd.Timestamp("2015-01-01") + pd.to_timedelta(days, "D")).floor("D"),
            "unit": np.char.add("T", random.integers(UNITS, size=records).astype(str)),
            "cause": np.char.add("Cause ", causes.astype(str)),
            "distance (km)": (days * 600).round(),
            "delay": random.poisson(4, records),
            "cost": random.lognormal(5, 1, records).round(2),
        }
    )


def export(records: int) -> pd.DataFrame:
    """As a maintenance system writes it: order numbers, times of day, quoted text, a bad cell."""
    log = plain_log(records)
    seconds = pd.to_timedelta(np.random.default_rng(1).integers(86_400, size=records), "s")
    log["date"] = (log["date"] + seconds).dt.strftime("%d/%m/%Y %H:%M:%S")
    log.insert(0, "order", np.arange(records) + 4_000_000)
    log["description"] = "Reported by driver, see " + log["cause"]
    log["cost"] = log["cost"].astype(object)
    log.loc[records // 2, "cost"] = "see invoice"
    return log


def check(path: Path, log: pd.DataFrame) -> None:
    done = subprocess.run([*RAILRISK, "fleet", path, "--json"], capture_output=True, check=True)
    result = json.loads(done.stdout)
    counts = {cause["name"]: cause["events"] for cause in result["causes"]}
    assert counts == log["cause"].value_counts().to_dict()
    assert result["delay_minutes"] == log["delay"].sum()


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        for name, make in (("plain log", plain_log), ("export", export)):
            costs = {}
            for records in (100_000, 1_000_000):
                path, log = Path(folder, f"{records}.csv"), make(records)
                log.to_csv(path, index=False)
                check(path, log)
                costs[records] = paired([*RAILRISK, "fleet", path, "--json"], READ, path)
            cost, baseline, ratio = costs[1_000_000]
            print(f"\n{name}, 1,000,000 records: railrisk {cost}; pandas {baseline}")
            target("time over pandas' import and read", ratio, 3)
            target("memory in GB", cost.megabytes / 1000, 1.5)
            target(
                "time over that of 100,000 records", cost.seconds / costs[100_000].ours.seconds, 10
            )


if __name__ == "__main__":
    main()
