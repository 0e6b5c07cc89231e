"""Small logs and studies for the fleet's tests."""

from railrisk.analyses.fleet.compute import analyze_fleet
from railrisk.analyses.fleet.report import fleet_view
from railrisk.analyses.fleet.settings import FleetOptions, TableFile
from railrisk.study.load import open_study


def write(folder, name, text):
    path = folder / name
    path.write_text("\n".join(line.strip() for line in text.strip().splitlines()) + "\n", "utf-8")
    return path


def summed(folder, log, units=None, **options):
    """The JSON of a bare log."""
    table = units and TableFile(write(folder, "units.csv", units))
    result = analyze_fleet(write(folder, "log.csv", log), FleetOptions(units=table, **options))
    return fleet_view(result).to_dict()


def study_of(folder, toml, **tables):
    for name, text in tables.items():
        write(folder, f"{name}.csv", text)
    write(folder, "study.toml", f'format = 1\n[[worksheets]]\nfile = "fmeca.csv"\n{toml}')
    return open_study(folder)


def found(data, rule):
    return [finding for finding in data["findings"] if finding["rule"] == rule]


def counts(rows):
    return {row["name"]: row["events"] for row in rows}
