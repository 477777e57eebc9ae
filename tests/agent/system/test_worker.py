import logging
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from agent.system.worker import Worker, WorkerEndedError, is_stopping


def test_a_child_serves_until_it_is_idle_and_then_ends():
    with closing(Worker(idle_s=0.5)) as worker:
        pid = worker.run(os.getpid)
        assert worker.run(os.getpid) == pid != os.getpid()
        deadline = time.monotonic() + 30
        while os.path.exists(f"/proc/{pid}"):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        assert worker.run(os.getpid) != pid


def test_a_log_record_is_passed_on_and_a_print_is_no_answer(caplog):
    with closing(Worker(idle_s=60)) as worker:
        assert worker.run(print, "noise", flush=True) is None
        worker.run(logging.getLogger("agent.job").warning, "%d%% done", 50)
    assert caplog.record_tuples == [("agent.job", logging.WARNING, "50% done")]


def test_a_job_is_killed_at_its_timeout():
    with pytest.raises(WorkerEndedError, match="status -9"):
        Worker(timeout_s=0.2).run(time.sleep, 600)


def test_closing_lets_a_job_stop_in_good_order_and_refuses_the_next():
    worker = Worker(idle_s=60)
    assert not worker.run(is_stopping)
    closer = threading.Timer(0.3, worker.close, [30])
    closer.start()
    assert worker.run(is_stopping, within_s=600)
    closer.join()
    with pytest.raises(WorkerEndedError, match="stopping"):
        worker.run(os.getpid)


def test_a_busy_child_ends_when_its_parent_is_killed():
    script = """
from agent.system.worker import Worker
Worker().run(exec, "import time; print('busy', flush=True); time.sleep(600)")
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as parent:
        assert parent.stderr.readline() == b"busy\n"
        parent.kill()
        assert parent.communicate(timeout=30)[1] == b""  # the pipe closes with the child


def test_an_idle_child_ends_before_another_workers_begins():
    with closing(Worker(idle_s=600)) as page:
        pid = page.run(os.getpid)
        assert not Worker().run(os.path.exists, f"/proc/{pid}")
        assert page.run(os.getpid) != pid


def test_a_long_job_is_told_that_another_waits_and_a_waiting_one_can_be_closed(
    monkeypatch, tmp_path
):
    monkeypatch.setattr("agent.system.worker._PATIENCE_S", 0)
    told, release = tmp_path / "told", tmp_path / "release"
    script = f"""
import os, time
from agent.system.worker import _is_awaited
while not _is_awaited(): time.sleep(0.01)
open({str(told)!r}, "w").close()
while not os.path.exists({str(release)!r}): time.sleep(0.01)
"""
    long, closed = Worker(timeout_s=60), Worker()
    with ThreadPoolExecutor() as threads:
        first = threads.submit(long.run, exec, script, {})
        wait_for(lambda: long._process)
        pid, refused = long._process.pid, threads.submit(closed.run, os.getpid)
        wait_for(told.exists)
        later = threads.submit(Worker().run, os.path.exists, f"/proc/{pid}")
        closed.close()
        with pytest.raises(WorkerEndedError, match="stopping"):
            refused.result()
        release.touch()
        assert (first.result(), later.result()) == (None, False)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)
