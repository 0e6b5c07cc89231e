import pytest

from railrisk.model.advice import Advice, AnyOf, Hint, RunCommand, SetColumns, SetKey, SetOption
from railrisk.workbench.wording import on_page

DATE_ORDER = AnyOf(SetOption("day_first"), SetKey("fleet.day_first", "true or false"))


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (SetColumns({"severity": "@E"}), "column E for 'severity' under Columns"),
        (AnyOf(SetOption("scale"), SetKey("scales")), "the scale under Scales"),
        (DATE_ORDER, "the order of day and month under 'Day first'"),
        (
            SetKey("items.use", '"parts"'),
            "'parts' as 'Rate that the analysis uses' in the item's form",
        ),
        (SetKey("fleet.units", "{ columns = { … } }"), "its columns under Data"),
        (SetKey("fleet.no_fault_found"), "no_fault_found under [fleet]"),
        (Hint("For more: ", RunCommand("predict", "--models")), ""),
    ],
)
def test_a_setting_is_worded_as_the_page_s_control(setting, words):
    assert on_page(Advice(setting)) == words
