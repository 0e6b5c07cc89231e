"""Finding the same failure mode in two worksheets, whatever their row order and layout."""

from collections.abc import Callable, Hashable, Sequence
from pathlib import PurePath

from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode

Key = Callable[[FailureMode], Hashable]


def wording(mode: FailureMode) -> tuple[str, ...]:
    return (*map(plain, mode.item_path), plain(mode.failure_mode), plain(mode.cause))


def _ratings(mode: FailureMode) -> tuple[int, ...]:
    return (mode.severity or 0, mode.occurrence or 0, mode.detection or 0)


def _typed_id(mode: FailureMode) -> str:
    """With its worksheet's prefix, but without the row that sets a repeated ID apart."""
    return mode.id.partition(" (row ")[0]


def _details(mode: FailureMode) -> tuple[str, ...]:
    return tuple(map(plain, (mode.end_effect, mode.function, mode.phase)))


# From the closest likeness to the loosest, so that rows which share a key pair up sensibly.
_BY_ID: list[Key] = [
    lambda m: (_typed_id(m), wording(m), _details(m), _ratings(m)),
    lambda m: (_typed_id(m), wording(m), _details(m)),
    lambda m: (_typed_id(m), wording(m)),
    lambda m: m.id,
    _typed_id,
    lambda m: (PurePath(m.source.file).name, m.source.sheet, m.stated_id),
]
_BY_WORDING: list[Key] = [
    lambda m: (wording(m), _details(m), _ratings(m)),
    lambda m: (wording(m), _details(m)),
    lambda m: (wording(m), _ratings(m)),
    wording,
    lambda m: (wording(m)[-3:], _ratings(m)),
    lambda m: wording(m)[-3:],  # one layout may name fewer levels of the item
]


def match_modes(old: Sequence[FailureMode], new: Sequence[FailureMode]) -> dict[int, int]:
    """The position in `new` of each mode of `old` that is there.

    By ID where both have one, else by item, mode and cause.
    """
    pairs: dict[int, int] = {}
    taken: set[int] = set()

    def pair_up(key: Key, old_has_id: bool, new_has_id: bool) -> None:
        ours = [i for i, m in enumerate(old) if i not in pairs and bool(m.stated_id) == old_has_id]
        theirs = [
            j for j, m in enumerate(new) if j not in taken and bool(m.stated_id) == new_has_id
        ]
        if not (ours and theirs):
            return
        waiting: dict[Hashable, list[int]] = {}
        for j in sorted(theirs, key=lambda j: (_ratings(new[j]), j), reverse=True):
            waiting.setdefault(key(new[j]), []).append(j)
        for i in sorted(ours, key=lambda i: _ratings(old[i])):
            if alike := waiting.get(key(old[i])):
                pairs[i] = alike.pop()
                taken.add(pairs[i])

    for key in _BY_ID:
        pair_up(key, True, True)
    for key in _BY_WORDING:
        for has_ids in [(False, False), (True, False), (False, True)]:
            pair_up(key, *has_ids)
    return dict(sorted(pairs.items()))
