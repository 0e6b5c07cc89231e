"""Show that a change leaves the output alone: run each command here and at an earlier commit.

    python tools/compare_outputs.py REVISION [--figures]

The inputs are that commit's examples and stored studies. The terminal text, the JSON and the text
of the HTML report are compared. With --figures, only the JSON is, without its sentences, so that a
change of wording passes. The exit status is 1 if anything differs.
"""

import argparse
import difflib
import html
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
STUDIES = ["src/railrisk/examples/*", "tests/data/format-1/*"]
SENTENCES = {"message", "fix", "note", "reason", "verdict"}


def commands(tree: Path) -> Iterator[list[str]]:
    for folder in sorted(path for pattern in STUDIES for path in tree.glob(pattern)):
        if not (folder / "study.toml").exists():
            continue
        study = str(folder.relative_to(tree))
        for command in ("analyze", "check", "predict", "system", "fleet", "maintenance"):
            yield [command, study]
        yield ["analyze", study, "--stability", "--threshold", "consensus"]
        yield ["maintenance", study, "--optimize"]
        yield ["explain", study, "R3"]
    yield ["explain", "tests/data/format-1/hvac", "blower"]
    yield ["diff", "tests/data/hvac-10-point.csv", "tests/data/hvac-5-point.csv"]
    yield ["panel", "tests/data/threshold-109-constructed.csv", "tests/data/doors.csv"]
    yield ["fit", "tests/data/fan.csv"]
    yield ["indices"]
    yield ["predict", "--models"]


def record(inputs: Path, into: Path, figures: bool) -> None:
    """Runs in a process of its own, with the railrisk that PYTHONPATH names."""
    from typer.testing import CliRunner

    from railrisk.cli.main import build_app

    os.chdir(inputs)
    outputs = {}
    report = into.with_suffix(".html")
    for words in commands(inputs):
        name = " ".join(words)
        ran = CliRunner().invoke(build_app(), [*words, "--json"], catch_exceptions=False)
        data = json.loads(ran.stdout or "null", object_hook=without_sentences if figures else None)
        outputs[f"{name} --json"] = f"status {ran.exit_code}\n{json.dumps(data, indent=1)}"
        if figures:
            continue
        ran = CliRunner().invoke(build_app(), words, catch_exceptions=False)
        outputs[name] = ran.stdout + ran.stderr
        if words[0] in ("analyze", "check") and len(words) == 2 and ran.exit_code < 2:
            CliRunner().invoke(build_app(), [*words, "--report", str(report)])
            outputs[f"{name} --report"] = page_text(report.read_text("utf-8"))
    into.write_text(json.dumps(outputs), "utf-8")


def without_sentences(record: dict[str, object]) -> dict[str, object]:
    return {
        key: value
        for key, value in record.items()
        if not (key in SENTENCES and (value is None or " " in str(value)))
    }


def page_text(page: str) -> str:
    page = re.sub(r"<(script|style|svg)\b.*?</\1>", "", page, flags=re.DOTALL)
    return html.unescape("\n".join(filter(str.strip, re.split(r"<[^>]*>", page))))


def outputs_of(tree: Path, inputs: Path, into: Path, figures: bool) -> dict[str, str]:
    code = (
        "import sys, pathlib, compare_outputs;"
        f"compare_outputs.record(*map(pathlib.Path, sys.argv[1:]), {figures})"
    )
    path = os.pathsep.join([str(tree / "src"), str(ROOT / "tools")])
    command = [sys.executable, "-c", code, str(inputs), str(into)]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, check=True)
    return dict(json.loads(into.read_text("utf-8")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision")
    parser.add_argument("--figures", action="store_true")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor() as pool:
        scratch = Path(name)
        earlier = scratch / "earlier"
        subprocess.run(["git", "clone", "-q", str(ROOT), str(earlier)], check=True)
        subprocess.run(["git", "checkout", "-q", asked.revision], cwd=earlier, check=True)
        runs = [
            pool.submit(outputs_of, tree, earlier, scratch / f"{side}.json", asked.figures)
            for side, tree in (("old", earlier), ("new", ROOT))
        ]
        old, new = (run.result() for run in runs)
    changed = [name for name in old if old[name] != new.get(name)]
    for name in changed:
        before, after = old[name].splitlines(), new.get(name, "").splitlines()
        print("\n".join(difflib.unified_diff(before, after, name, "now", n=1, lineterm="")))
    print(f"{len(old) - len(changed)} outputs are the same, and {len(changed)} differ.")
    sys.exit(1 if changed else 0)


if __name__ == "__main__":
    main()
