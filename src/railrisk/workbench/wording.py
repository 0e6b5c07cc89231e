"""Settings in terms of the page's own controls."""

from railrisk.model.advice import SetColumns, SetKey, SetOption, Setting, Text, plain_words, worded

# Where the page has each option, and each key of study.toml, that it can set.
_PLACES = {
    "scale": "Scales",
    "sheet": "Sheet",
    "rate_unit": "'Unit of rates'",
    "threshold": "Threshold",
    "index": "Index",
    "budget": "Budget",
    "mission": "Mission",
    "day_first": "'Day first'",
    "only": "Only",
    "exposure": "Exposure",
    "delay_penalty": "'Delay penalty'",
    "prior_weight": "'Prior weight'",
    "confidence": "Confidence",
}
_TABLES_OF_OPTIONS = ("analysis", "system", "fleet")  # whose keys are named as the options are
_FORMS = {"profile": "'Operating profile' in Settings", "scales": "Scales in Settings"}
_CONTROLS = {
    "optimize": "'Find the best programme'",
    "report": "the report under Download",
    "units": "a table of units under Data",
    "fleet.units": "a table of units under Data",
    "fleet.map": "'Link records to modes' on the Fleet page",
    "items.use": "'Rate that the analysis uses' in the item's form",
    "profile": _FORMS["profile"],
    "scales": "the scale under Scales",
}


def page_control(setting: Setting) -> str | None:
    """A noun phrase, or None where the page has no control for the setting.

    >>> page_control(SetOption("scale", "10")), page_control(SetKey("system.mission", '"1 year"'))
    ('the scale 10 under Scales', 'the mission 1 year under Mission')
    >>> page_control(SetKey("profile.fleet_size")), page_control(SetOption("top"))
    ("'Fleet size' under 'Operating profile' in Settings", None)
    """
    match setting:
        case SetColumns(choices):
            return f"{plain_words(SetColumns(dict(choices)))} under Columns"
        case SetOption("sheet", "all"):
            return "'All FMECA sheets' under Sheet"
        case SetOption(name) if name in _PLACES:
            return f"{plain_words(setting)} under {_PLACES[name]}"
        case SetOption(name):
            return _CONTROLS.get(name)
        case SetKey(path, value):
            return _key_control(path, value.strip('"'))
    return None


def _key_control(path: str, value: str) -> str | None:
    table, _, key = path.rpartition(".")
    if table in _FORMS:
        field = f"'{key.replace('_', ' ').capitalize()}' under {_FORMS[table]}"
        return f"{value} as {field}" if value else field
    if table in _TABLES_OF_OPTIONS and key in _PLACES:
        return page_control(SetOption(key, "" if key == "day_first" else value))
    if path == "fleet.units" and "columns" in value:
        return "its columns under Data"
    if path == "items.use" and value:
        return f"'{value}' as {_CONTROLS[path]}"
    return _CONTROLS.get(path)


def on_page(text: Text) -> str:
    return worded(text, page_control)
