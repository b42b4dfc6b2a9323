"""What the bar sends ahead, with the browser's part played by hand."""

import base64
import json
import zlib

import numpy as np

from mgm_viz.app.widgets import transport
from mgm_viz.app.widgets.step_follower import StepText
from mgm_viz.app.widgets.transport import TransportBar


class Browser:
    """A run whose frames are ``text(step)``, and what a browser would hold of it."""

    def __init__(self, count, text=str):
        self.step, self.count, self.text, self.held, self.inbox = 0, count, text, {}, []
        self.bar = TransportBar(self.seek, lambda: self.step)
        self.bar._send_msg = self.inbox.append
        self.words = StepText(lambda: self.text(self.step), bar=self.bar, ahead=lambda: self.text)
        self.seek(0)
        self.say(opened=True)

    def seek(self, step):
        self.step = step
        self.bar.report(["A step."] * self.count)

    def say(self, **message):
        self.bar._handle_msg(message)
        while self.inbox:
            batch = self.inbox.pop(0)
            for _, _, step, packed in batch.get("frames", ()):
                self.held[step] = unpacked(packed)
            self.held = {k: v for k, v in self.held.items() if k in batch.get("steps", self.held)}
            if batch["more"]:
                self.bar._handle_msg({"more": True})


def unpacked(packed):
    return json.loads(zlib.decompress(base64.b64decode(packed)))


def test_a_short_run_is_sent_whole_and_a_step_then_draws_nothing():
    drawn = []
    browser = Browser(9, lambda step: drawn.append(step) or str(step))
    assert browser.held == {step: str(step) for step in range(9)}
    drawn.clear()
    browser.say(step=5, serial=7)
    assert (drawn, browser.bar.position) == ([], {"step": 5, "serial": 7})


def test_a_long_run_is_fetched_ahead_of_the_cursor_and_a_far_step_is_drawn_at_once():
    browser = Browser(500)
    for step in range(1, 120):
        assert browser.held[step] == str(step)
        browser.say(step=step, serial=step)
        assert len(browser.held) == transport.MOST_STEPS and {0, step - 1, 499} <= {*browser.held}
    assert 300 not in browser.held
    browser.say(step=300, serial=0)
    assert unpacked(browser.words.frame["packed"]) == "300" and browser.held[301] == "301"


def test_large_frames_are_held_only_as_far_as_the_limit():
    noise = np.random.default_rng(0).bytes(150_000).hex()
    browser = Browser(40, lambda step: f"{step} {noise}")
    size = len(browser.words.frame["packed"])
    assert 0.8 * transport.MOST_BYTES < len(browser.held) * size <= transport.MOST_BYTES


def test_frames_that_were_being_drawn_during_a_change_are_not_sent():
    def interrupted(step):
        if step == 2:
            browser.text = "new {}".format
            browser.words.refresh()
        return f"old {step}"

    browser = Browser(4)
    browser.text, batches = interrupted, []
    browser.bar._send_msg = lambda batch: (batches.append(batch), browser.inbox.append(batch))
    browser.words.refresh()
    browser.say(more=True)
    sent = [unpacked(frame[-1]) for batch in batches for frame in batch.get("frames", ())]
    assert sorted(sent) == ["new 0", "new 1", "new 2", "new 3"]


def test_a_view_that_fails_ahead_still_follows_the_steps(caplog):
    browser = Browser(5, lambda step: str(6 // (3 - step)))
    assert "failed to draw step 3" in caplog.text
    browser.say(step=4, serial=1)
    assert unpacked(browser.words.frame["packed"]) == "-6"
