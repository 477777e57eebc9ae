import math
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from agent.outbox.status import waiting
from agent.schedule.due import Reviewer
from agent.schedule.jobs import _issue_with_pdfs, _review_but_for_pdfs, review_reports
from agent.schedule.scheduler import ReportScheduler, day_end_trigger
from agent.system.worker import Worker
from reporting import documents
from schemas.errors import WakeledgerError
from tests.support.scenario import Scenario, event, nav

FEBRUARY = "2026-02-01T00:00Z", "2026-02-01T10:00Z"
VOYAGE = "voyage-2026-02-01T100000Z-NLRTM-DEHAM-r1"


@contextmanager
def running(gateway):
    scheduler = ReportScheduler(gateway.ledger, tick_s=0.01, quiet_s=0.05)
    scheduler.start()
    try:
        yield
    finally:
        scheduler.stop()


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_backlog_is_reported_only_once_its_figures_stand_still(gateway):
    reviewer = Reviewer(gateway.ledger, quiet_s=10)
    gateway.burn("2026-02-01T00:00Z", "2026-02-01T01:00Z", 1)
    for day in (10, 20):
        gateway.burn(f"2026-01-{day}T00:00Z", f"2026-01-{day}T01:00Z", 1.25)
        assert reviewer.review(quiet_for_s=0).unconfirmed
        assert gateway.reports() == []
    assert not reviewer.review(quiet_for_s=0).unconfirmed
    assert gateway.reports() == ["mrv-2026-01-r1"]
    assert "HFO 2.5 t" in gateway.read("mrv-2026-01-r1")


def test_a_month_that_the_facts_have_not_passed_waits_for_quiet_and_longer_each_time(gateway):
    reviewer = Reviewer(gateway.ledger, quiet_s=10)
    for day, needed_s in ((1, 10), (2, 30), (3, 90)):
        gateway.burn(f"2026-01-0{day}T00:00Z", f"2026-01-0{day}T01:00Z", 1)
        assert reviewer.review(needed_s - 1).quiet_awaited_s == needed_s
        assert len(gateway.reports()) == day - 1
        reviewer.review(needed_s)
        assert len(gateway.reports()) == day


def test_one_report_that_fails_holds_up_no_other(gateway):
    gateway.sail(*FEBRUARY)
    gateway.burn("2026-01-10T00:00Z", "2026-01-10T01:00Z", 1)
    (gateway.ledger.folder / "reports" / f"{VOYAGE}.html").mkdir(parents=True)
    reviewer = Reviewer(gateway.ledger, quiet_s=10)
    reviewer.review(0)
    (failure,) = reviewer.review(0).failures
    assert "January 2026" in gateway.read("mrv-2026-01-r1")
    assert "the voyage report for 2026-02-01T10:00:00Z failed" in failure


def test_replayed_months_are_reported_unprompted_after_the_clock_has_stepped_back(gateway):
    with running(gateway):
        gateway.burn("2024-11-30T00:00Z", "2025-01-01T01:00Z", 9)
        gateway.set_clock("1970-01-01T00:00Z")
        gateway.ledger.settle()  # as the agent does after each batch
        wait_for(lambda: len(gateway.reports()) == 3)
    assert gateway.reports() == ["mrv-2024-11-r1", "mrv-2024-12-r1", "mrv-2024-r1"]


def test_facts_are_stored_while_a_report_is_being_rendered(gateway, monkeypatch):
    write, days = documents.write, []

    def store_and_write(*arguments):
        days.append(day := f"2026-02-0{2 + len(days)}")
        gateway.burn(f"{day}T00:00Z", f"{day}T01:00Z", 1)  # waits for ever if a lock is held
        return write(*arguments)

    monkeypatch.setattr(documents, "write", store_and_write)
    gateway.sail(*FEBRUARY)
    assert gateway.issue() == [VOYAGE]
    assert days


def test_the_agent_issues_and_delivers_without_loading_what_renders(gateway):
    gateway.schedule("arrival", "voyage", 'formats = ["html"]\nrecipients = ["folder:office"]')
    gateway.sail(*FEBRUARY)
    office = gateway.ledger.folder / "office"
    office.mkdir()
    resident = f"""
import sys, time, pathlib, agent.runtime.service, agent.ledger.book as book
folder = pathlib.Path({str(gateway.ledger.folder)!r})
scheduler = agent.runtime.service.ReportScheduler(book.Ledger(folder), tick_s=0.01)
scheduler.start()
while not list(folder.glob("office/*.html")):
    time.sleep(0.02)
scheduler.stop()
print(sorted({{"jinja2", "weasyprint", "openpyxl", "reporting.model"}} & sys.modules.keys()))
"""
    command = [sys.executable, "-c", resident]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("[]\n", "")
    assert (office / f"{VOYAGE}.html").read_text(encoding="utf-8") == gateway.read(VOYAGE)


def test_a_worker_that_is_killed_is_noticed_and_its_report_is_still_due(gateway):
    gateway.sail(*FEBRUARY)
    worker = Worker()
    threading.Timer(0.3, worker.close).start()
    with pytest.raises(WakeledgerError, match="ended early"):
        worker.run(review_reports, gateway.ledger.folder, gateway.now_ms, 10, 0, pause_s=60)
    assert gateway.issue() == [VOYAGE]


def test_a_late_event_is_a_correction_and_a_live_one_is_not(tmp_path, monkeypatch):
    with closing(Scenario(tmp_path)) as ship:
        scheduler, quiet = ReportScheduler(ship.ledger, quiet_s=0, patrol_s=0), []
        monkeypatch.setattr(scheduler, "_review", lambda for_s: quiet.append(for_s) or math.inf)

        def skips_the_wait(*messages):
            ship.send(messages).ledger.settle()
            scheduler._tick()
            scheduler._tick()
            return math.inf in (quiet.pop(), quiet.pop() if quiet else 0)

        assert not skips_the_wait(nav(5, sog_kn=10), event(0, "departure", port="NLRTM"))
        assert skips_the_wait(event(1, "anchor_down"))
        assert not skips_the_wait(nav(2, sog_kn=0))
        assert not skips_the_wait(event(6, "anchor_up"))


def test_the_daily_prompt_is_in_utc_on_a_host_in_helsinki():
    now = datetime(2025, 10, 26, 4, 30, tzinfo=ZoneInfo("Europe/Helsinki"))  # summer time ended
    fires = day_end_trigger().get_next_fire_time(None, now)
    assert fires == datetime(2025, 10, 27, 1, 1, tzinfo=UTC)


def test_while_the_page_waits_each_review_issues_one_report(gateway, monkeypatch):
    monkeypatch.setattr("agent.schedule.jobs._is_awaited", lambda: True)
    monkeypatch.setattr("agent.schedule.jobs.is_stopping", lambda within_s=0: False)
    gateway.set_clock("2026-03-20T00:00Z")
    for month in (1, 2, 3):
        gateway.burn(f"2026-0{month}-10T00:00Z", f"2026-0{month}-10T01:00Z", 1)
    for issued, awaited_s in ((1, 0), (2, math.inf)):
        assert review_reports(gateway.ledger.folder, gateway.now_ms, 10, 0, 0) == awaited_s
        assert len(gateway.reports()) == issued


def test_the_agent_lays_out_a_pdf_in_a_child_of_its_own_and_issues_it_once(gateway):
    gateway.schedule("arrival", "voyage", 'formats = ["pdf", "csv"]\nrecipients = ["folder:a"]')
    gateway.sail(*FEBRUARY)
    assert ReportScheduler(gateway.ledger, tick_s=0)._review(math.inf) == 0
    assert (gateway.ledger.folder / "reports" / f"{VOYAGE}.pdf").read_bytes().startswith(b"%PDF-")
    assert len(waiting(gateway.ledger)) == 1
    assert gateway.issue() == []


@pytest.mark.parametrize(
    ("made", "is_overtaken", "files"),
    [
        (WakeledgerError("no Pango"), False, ["html"]),
        (RuntimeError("a fault"), False, []),
        (b"late", True, ["pdf"]),
    ],
)
def test_a_pdf_that_fails_or_comes_after_a_commands(
    gateway, monkeypatch, made, is_overtaken, files
):
    monkeypatch.setattr("agent.schedule.jobs.is_stopping", lambda within_s=0: False)
    monkeypatch.setattr("reporting.formats.pdf.write", lambda *_: b"first")
    gateway.schedule("arrival", "voyage", 'formats = ["pdf"]')
    gateway.sail(*FEBRUARY)
    folder, now_ms = gateway.ledger.folder, gateway.now_ms
    _, reports, (page,) = _review_but_for_pdfs(folder, now_ms, 10, math.inf, 0)
    if is_overtaken:
        gateway.issue()
    assert _issue_with_pdfs(folder, now_ms, reports, [made]) == bool(files)
    written = {each.suffix[1:]: each.read_bytes() for each in folder.glob("reports/voyage*")}
    assert written == {format: page if format == "html" else b"first" for format in files}
