"""Set up railrisk in .venv with nothing but Python, then show it or test it.

python3 bootstrap.py demo     analyse the bundled door worksheet, and write report.html
python3 bootstrap.py test     run the tests; further arguments go to pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")


def python(*arguments: str) -> None:
    if status := subprocess.call([str(PROGRAMS / "python"), *arguments], cwd=ROOT):
        sys.exit(status)


def install(extras: str) -> None:
    """Once for each state of pyproject.toml."""
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()[:16]
    stamp = VENV / f"installed-{extras}-{state}"
    if stamp.exists():
        return
    print("Installing railrisk and its libraries into .venv ...", flush=True)
    if not any(PROGRAMS.glob("pip*")):
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    python("-m", "pip", "install", "-qq", "--disable-pip-version-check", "-e", f".[{extras}]")
    stamp.touch()


def main(job: str = "", *arguments: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this runs before pip can check
        sys.exit("railrisk needs Python 3.11 or later.")
    if job == "demo":
        install("pdf,web")
        worksheet = "src/railrisk/examples/doors/fmeca.csv"
        python("-m", "railrisk", "analyze", worksheet, "--report", "report.html", *arguments)
        print(f"\nOpen report.html. The program is {(PROGRAMS / 'railrisk').relative_to(ROOT)}")
    elif job == "test":
        install("dev")
        python("-m", "pytest", "-q", "-n", "auto", "--maxprocesses", "4", *arguments)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
