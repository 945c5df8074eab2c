import threading
from types import SimpleNamespace

from parascen_ui import jobs
from parascen_ui.jobs import GRACE_SECONDS, Heartbeat


def test_only_an_unbroken_absence_counts(monkeypatch):
    page = SimpleNamespace(now=0.0, connected=True)
    monkeypatch.setattr(jobs, "time", SimpleNamespace(monotonic=lambda: page.now))
    pulse, lost = Heartbeat(lambda: page.connected), []
    for graces, page.connected in [(50, True), (0.9, False), (0.1, True), (0.9, False), (0.2, False)]:
        page.now += graces * GRACE_SECONDS
        lost.append(pulse.lost())
    assert lost == [False, False, False, False, True]


def test_a_closed_page_ends_a_job_in_the_middle_of_a_solve(monkeypatch):
    """As sweeps and backtests run: in the job's own thread, which reports its progress."""
    closed = threading.Event()
    monkeypatch.setattr(jobs, "GRACE_SECONDS", 0)
    monkeypatch.setattr(Heartbeat, "of_this_visitor", lambda: Heartbeat(lambda: not closed.is_set()))

    def produce(run):
        yield "finished"
        closed.set()
        while not run.done.wait(0.01):
            run.progress("Solving", 0.5)

    run = jobs.Job("about", 2, produce).run
    assert run.done.wait(60) and run.abandoned and run.items == ["finished"] and run.error is None


def test_stop_does_not_wait_for_work_that_cannot_be_interrupted():
    busy, released = threading.Event(), threading.Event()

    def produce(run):
        yield "finished"
        busy.set()
        released.wait(60)
        yield "too late"

    job = jobs.Job("about", 2, produce)
    assert busy.wait(60) and job.running
    job.run.stop.set()
    assert not job.running
    released.set()
    assert job.run.done.wait(60) and job.run.items == ["finished"] and not job.run.abandoned
