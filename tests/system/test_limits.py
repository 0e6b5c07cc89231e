"""A tree that is too hard ends with a message, and leaves no process behind."""

import random
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from running import refusal

from railrisk.analyses.system.compute import analyze_openpsa
from railrisk.analyses.system.solving import SystemOptions
from railrisk.model.errors import LimitError
from railrisk.system.limits import Limits


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    """Random triples of 300 events, for which no order of variables is good."""
    draw, path = random.Random(0), tmp_path_factory.mktemp("hard") / "hard.xml"
    triples = "".join(
        "<and>" + "".join(f'<event name="e{n}"/>' for n in draw.sample(range(300), 3)) + "</and>"
        for _ in range(900)
    )
    events = "".join(
        f'<define-basic-event name="e{n}"><float value="0.01"/></define-basic-event>'
        for n in range(300)
    )
    gate = f'<define-gate name="top"><or>{triples}</or></define-gate>'
    path.write_text(f"<opsa-mef>{gate}{events}</opsa-mef>")
    return path


def workers(parent):
    found = []
    for child in parent.children(recursive=True):
        try:
            found += [child] if "railrisk.system.worker" in " ".join(child.cmdline()) else []
        except psutil.Error:
            continue
    return found


def test_the_time_limit(hard):
    said = refusal("system", hard, "--time-limit", 0.4)
    assert "'top'" in said and "time limit of 0.4 s" in said and "--time-limit" in said
    assert not workers(psutil.Process())


def test_the_memory_limit_from_a_thread(hard):
    with ThreadPoolExecutor() as pool, pytest.raises(LimitError, match="memory limit of 60 MB"):
        pool.submit(analyze_openpsa, hard, SystemOptions(limits=Limits(megabytes=60))).result()
    assert not workers(psutil.Process())


def test_nus9601(outside_data):
    said = refusal("system", outside_data / "fault-trees" / "nus9601.xml", "--time-limit", 1)
    assert "too hard" in said


@pytest.mark.parametrize("limit", ["0", "-1", "nan", "inf"])
def test_an_impossible_limit(hard, limit):
    assert "must be above 0" in refusal("system", hard, "--time-limit", limit)


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_stopping_the_program_stops_its_worker(hard, name, status):
    with subprocess.Popen(
        [sys.executable, "-m", "railrisk", "system", hard],
        stderr=subprocess.PIPE,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as program:
        while not (
            found := [w for w in workers(psutil.Process(program.pid)) if w.num_threads() > 2]
        ):
            assert program.poll() is None
            time.sleep(0.02)
        program.send_signal(getattr(signal, name))
        assert b"Traceback" not in program.communicate(timeout=20)[1]
    assert program.returncode == status
    for _ in range(500):
        try:
            if found[0].status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.02)
    pytest.fail("the worker is still running")
