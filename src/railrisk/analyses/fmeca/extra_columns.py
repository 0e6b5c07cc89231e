"""The user's own columns, which reports and exports carry along."""

from collections.abc import Callable

from railrisk.study.study import Study

Values = list[str | float | None]


def extra_columns(study: Study, untitled: Callable[[int], str]) -> list[tuple[str, Values]]:
    """Each title with a value for every mode. Those of one title in several worksheets become one.

    `untitled` names a column that has no header, from its number.
    """
    found: dict[tuple[str, int], Values] = {}
    homes = {}
    for source in (sheet.source for sheet in study.worksheets):
        titles = [source.headers.get(n, "") or untitled(n) for n in source.extra_columns]
        homes[source] = [
            found.setdefault((title, titles[:at].count(title)), [None] * len(study.modes))
            for at, title in enumerate(titles)
        ]
    for position, mode in enumerate(study.modes):
        for home, value in zip(homes[mode.source], mode.extra, strict=False):
            home[position] = None if value == "" else value
    return [(title, values) for (title, _), values in found.items()]
