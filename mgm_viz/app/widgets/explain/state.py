"""The state of the "Why?" panel. It imports no widget, so it is tested without a page."""

from collections.abc import Callable
from dataclasses import replace

import param

from mgm_viz.app.state.cursor import Cursor
from mgm_viz.views.scene import Scene, Size, Switch
from mgm_viz.views.scenes.explain import Topic, WhyQuery, rates_anchors, topic_of
from mgm_viz.views.scenes.explain.landmark_cycles import LandmarkCycles, telling_landmark

_SUBJECTS = {"step": "This step", "landmark": "A landmark"}


def figure(topic: Topic, size: Size) -> Scene:
    """A topic's figure, under a switch between the step and a landmark."""
    subject = "step" if topic.selection.landmark is None else "landmark"
    scene = topic.figure(size)
    switch = Switch("subject", _SUBJECTS, subject, "What to explain")
    return replace(scene, switches=[*scene.switches, switch])


class ExplainState(param.Parameterized):
    """Whether the panel is open, and what is being tried out on the cursor's step."""

    why = param.Boolean(False)
    weight = param.Number(None, bounds=(0, 1), doc="A what-if λ.")
    edges = param.Integer(None, bounds=(0, None), doc="How far the tree's replay has come.")
    hover = param.String()

    SHARED = ("why", "weight", "edges")
    """What a link holds."""

    def __init__(self, cursor: Cursor) -> None:
        super().__init__()
        self.cursor = cursor
        self._topic: Topic | None = None
        self._borrowed_layout = False
        cursor.param.watch(self._forget_trials, ["run", "step"])

    @property
    def topic(self) -> Topic | None:
        """The answer on show; None while the panel is closed or there is no run yet."""
        query = self._query()
        if query is None:
            return None
        if self._topic is None or self._topic.query != query:
            self._topic = topic_of(query)
        return self._topic

    def topics(self) -> Callable[[int], Topic] | None:
        """Each step's answer, with nothing tried out. Any thread may call the result."""
        query = self._query()
        return (
            (lambda step: topic_of(WhyQuery(query.run, step, query.selection))) if query else None
        )

    def keep_fresh(
        self, refresh: Callable[..., object], refresh_step: Callable[..., object]
    ) -> None:
        """Call ``refresh`` when the panel opens or closes, and ``refresh_step`` for a trial."""
        self.param.watch(refresh, "why")
        self.param.watch(refresh_step, ["weight", "edges", "hover"])

    def _query(self) -> WhyQuery | None:
        cursor = self.cursor
        if not self.why or cursor.run is None:
            return None
        selection = cursor.selection
        if selection.landmark is not None and selection.resolved(cursor.run).landmark is None:
            selection = replace(selection, landmark=None)
        return WhyQuery(cursor.run, cursor.step, selection, self.hover, self.weight, self.edges)

    def toggle(self) -> None:
        """Open the panel on something worth explaining, or close it and put the photos back."""
        cursor = self.cursor
        if self.why:
            self.param.update(why=False, weight=None, edges=None, hover="")
            if self._borrowed_layout and cursor.selection.layout == "triangle":
                cursor.selection = replace(cursor.selection, layout="pair")
            self._borrowed_layout = False
            return
        run = cursor.run
        if run is not None and len(run) > 1 and cursor.selection.landmark is None:
            step = max(cursor.step, 1)
            if rates_anchors(run, step):
                self._borrowed_layout = cursor.selection.resolved(run).layout == "pair"
                cursor.param.update(
                    step=step, selection=replace(cursor.selection, layout="triangle")
                )
        self.why = True

    def turn(self, value: float) -> None:
        """Follow the topic's slider. At the solver's own value, nothing is being tried out."""
        dial = self.topic and self.topic.dial()
        if dial:
            value = type(dial.stride)(min(max(value, 0), dial.end))
            setattr(self, dial.name, None if abs(value - dial.usual) < dial.stride / 2 else value)

    def pick(self, token: str) -> None:
        """Follow a click on the figure."""
        cursor, topic = self.cursor, self.topic
        if topic is None:
            return
        name, _, value = token.partition(":")
        if name == "subject":
            landmark = topic.selection.landmark or telling_landmark(topic.run, topic.i)
            chosen = landmark if value == "landmark" else None
            cursor.selection = replace(cursor.selection, landmark=chosen)
        elif name == "edges":
            self.turn(int(value))
        elif name == "anchor":
            again = cursor.selection.anchor == int(value) and cursor.selection.layout == "triangle"
            anchor = None if again else int(value)
            cursor.selection = replace(cursor.selection, anchor=anchor, layout="triangle")
        elif name != "cycle":
            cursor.pick(token)
        elif isinstance(topic, LandmarkCycles):
            cursor.selection = topic.selecting(token) or cursor.selection

    def _forget_trials(self, *events: param.parameterized.Event) -> None:
        """A what-if belongs to its step. One from a link waits for the first run."""
        if self.cursor.run is not None and all(event.old is not None for event in events):
            self.param.update(weight=None, edges=None)
