import threading

import pytest
from fields import far_field

import intree
from intree.threads import run_all


def test_every_item_is_done_once_and_errors_arrive():
    done = []
    run_all(done.append, range(100), threads=3)
    assert sorted(done) == list(range(100))
    with pytest.raises(ZeroDivisionError):
        run_all(lambda item: 1 / item, range(100), threads=3)


def test_solving_needs_no_second_thread(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    instance = far_field(600)
    expected = intree.solve(instance, gap=0.001).rounds
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert intree.solve(instance, gap=0.001).rounds == expected
