import multiprocessing
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from engine.base.errors import InputError, StoppedError
from engine.base.processes import in_processes


def test_a_script_without_a_main_guard_runs_once_and_gets_its_answers_in_order(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os\nfrom engine.base.processes import in_processes\nprint('once')\n"
        "print(*in_processes(lambda n: n * int(os.environ['CRUSHPLAN_THREADS']), range(5), processes=2))"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), *sys.path])}
    assert subprocess.check_output([sys.executable, script], env=environment, text=True) == "once\n0 1 2 3 4\n"


def test_stopping_ends_the_processes():
    def stop(done, doing):
        assert multiprocessing.active_children()
        raise StoppedError

    with pytest.raises(StoppedError):
        list(in_processes(time.sleep, [3600, 3600], stop, processes=2))
    assert not multiprocessing.active_children()


def test_answers_that_are_ready_at_once_still_report_progress():
    shares = []
    answers = in_processes(abs, range(20), lambda done, _: shares.append(done), processes=2)
    reports = [len(shares) for _ in answers]
    assert len(set(reports)) == 20 and shares == sorted(shares)


def test_a_process_that_dies_is_reported():
    with pytest.raises(InputError, match="ended early"):
        list(in_processes(os._exit, [1]))


@pytest.mark.skipif(os.name != "posix", reason="Windows does not tell a process that its parent has gone")
def test_no_process_outlives_a_parent_that_is_killed():
    code = (
        "import time; from engine.base.processes import in_processes; "
        "list(in_processes(lambda _: print('working', flush=True) or time.sleep(120), [1]))"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", code], cwd=Path(__file__).parents[2], **pipes) as parent:
        assert parent.stdout.readline() == b"working\n"
        parent.kill()
        # The pipe ends only when the worker, which shares it, has ended too.
        assert parent.communicate(timeout=60)[0] == b""
