"""Coverage-guided fuzzing of railrisk's own parsers. Only a RailriskError may come out of one.

python -m pip install atheris
python fuzz/run.py table|quantity|study|openpsa SECONDS

A crash is saved as crash-* in the current folder. Make it a clear error and a test.
"""

import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["railrisk"]):
    import railrisk
    from railrisk.analyses.run import StudyRun
    from railrisk.analyses.system.read_openpsa import read_openpsa
    from railrisk.analyses.whole import study_view
    from railrisk.model.quantities import Span
    from railrisk.model.rates import Rate
    from railrisk.study.folder import load_folder
    from railrisk.study.load import open_study
    from railrisk.study.options import Options, check_index
    from railrisk.tables.values import parse_date, parse_number
    from railrisk.worksheet.scales import parse_scales

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "src/railrisk/examples"
SCRATCH = Path(tempfile.mkdtemp(prefix="railrisk-fuzz-"))
TREE = b"""<opsa-mef><define-fault-tree name="t"><define-gate name="top"><or><gate name="g"/>
<not><house-event name="h"/></not></or></define-gate><define-gate name="g"><atleast min="2">
<basic-event name="a"/><event name="b"/><xor><event name="a"/><event name="b"/></xor></atleast>
</define-gate></define-fault-tree><model-data><define-house-event name="h"><constant value="true"/>
</define-house-event><define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><exponential><parameter name="p"/><system-mission-time/></exponential>
</define-basic-event><define-parameter name="p"><float value="1e-5"/></define-parameter>
</model-data></opsa-mef>"""


def table(data: bytes) -> None:
    (SCRATCH / "table.csv").write_bytes(data)
    study_view(StudyRun(open_study(SCRATCH / "table.csv"))).to_json()


def quantity(data: bytes) -> None:
    text = data.decode(errors="replace")
    parse_date(text, day_first=len(data) % 2 == 0)
    for parse in (Rate.parse, Span.parse, parse_scales, check_index, parse_number):
        with suppress(railrisk.RailriskError):
            parse(text)


def study(data: bytes) -> None:
    text = data.decode(errors="replace")
    name = "hvac" if "modes.csv" in text else "brake"
    loaded = load_folder(SCRATCH / name / "study.toml", Options(confined=True), text)
    study_view(StudyRun(loaded)).to_json()


def openpsa(data: bytes) -> None:
    (SCRATCH / "tree.xml").write_bytes(data)
    model = read_openpsa(SCRATCH / "tree.xml")
    for top in model.tops:
        model.tree(top)


def _without_comments(path: Path) -> bytes:
    lines = path.read_bytes().splitlines(keepends=True)
    return b"".join(line for line in lines if not line.lstrip().startswith(b"#"))


def _heads(*paths: Path) -> list[bytes]:
    return [b"\n".join(path.read_bytes().splitlines()[:6]) for path in paths]


TARGETS: dict[str, tuple[Callable[[bytes], None], list[bytes]]] = {
    "table": (table, _heads(*EXAMPLES.glob("*/*.csv"), *ROOT.glob("tests/data/h*.csv"))),
    "quantity": (
        quantity,
        b"2.5 FPMH|MTBF 1,500,000 h|3 per 10^6 km|6 months|S=IV..I,O=5|erpn:x=2|3/4/2025".split(
            b"|"
        ),
    ),
    "study": (study, [_without_comments(EXAMPLES / n / "study.toml") for n in ("hvac", "brake")]),
    "openpsa": (openpsa, [TREE]),
}


def main(name: str, seconds: str) -> None:
    target, seeds = TARGETS[name]
    shutil.copytree(EXAMPLES, SCRATCH, dirs_exist_ok=True)
    (corpus := SCRATCH / "corpus").mkdir()
    for number, seed in enumerate(seeds):
        (corpus / str(number)).write_bytes(seed)

    def one(data: bytes) -> None:
        with suppress(railrisk.RailriskError):
            target(data)

    atheris.Setup([sys.argv[0], str(corpus), f"-max_total_time={seconds}", "-timeout=30"], one)
    atheris.Fuzz()


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in TARGETS:
        sys.exit(__doc__)
    main(*sys.argv[1:])
