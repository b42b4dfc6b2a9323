import threading

from mgm_viz.app.server.start_queue import StartQueue


def second_task(turns):
    started = threading.Event()

    def task():
        with turns.take():
            started.set()

    threading.Thread(target=task, daemon=True).start()
    return started


def test_a_task_waits_for_the_one_before():
    turns = StartQueue(seconds=600)
    with turns.take():
        started = second_task(turns)
        assert not started.wait(0.2)
    assert started.wait(60)


def test_a_long_task_holds_nobody_up():
    turns = StartQueue(seconds=0.05)
    with turns.take():
        assert second_task(turns).wait(60)
