"""Rows of totals, which a list must not count beside the rows that they add up."""

from railrisk.model.text import plain

_TOTALS = frozenset(
    "total totals sum subtotal summe gesamt totale suma razem итого 合计 总计 合計 합계".split()
) | {"grand total", "total general", "fleet total", "all causes", "all units", "all trains"}


def is_total(label: str) -> bool:
    return plain(label).rstrip(":") in _TOTALS
