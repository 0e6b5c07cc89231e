"""What the registry says of an input table follows from the table's declaration."""

import pytest

from railrisk.analyses.registry import input_tables

TABLES = {table.name: table for table in input_tables()}


def test_a_hint_names_the_required_columns_first():
    assert TABLES["programme"].hint.startswith("Columns: Kind, Interval, Modes covered, and any of")
    assert TABLES["tree"].hint == "An Open-PSA XML file."


@pytest.mark.parametrize("name", [name for name, table in TABLES.items() if table.columns])
def test_the_columns_that_can_be_chosen_are_declared(name):
    assert set(TABLES[name].columns.split()) <= TABLES[name].table_type.fields.keys()
