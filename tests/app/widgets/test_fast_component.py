"""A change in the private parts of Panel or Bokeh costs speed, and the page works on."""

from types import SimpleNamespace

import param
import pytest
from bokeh.document import Document
from panel.custom import ReactiveESM
from panel.reactive import Reactive, ReactiveCustomBase

from mgm_viz.app.server import hosting
from mgm_viz.app.widgets.fast_component import FastComponent, panel_is_as_expected


class Label(FastComponent):
    text = param.String()
    _esm = "export function render() {}"


@pytest.fixture(autouse=True)
def looked_at_afresh():
    panel_is_as_expected.cache_clear()
    yield
    panel_is_as_expected.cache_clear()


def reaches_the_page():
    label = Label()
    model = label.get_root(Document())
    label.text = "moved"
    label.visible = False
    return model.data.text == "moved" and not model.visible


def test_the_shorter_road_is_taken_with_this_panel(monkeypatch):
    updates, update = [], ReactiveESM._update_model
    assert panel_is_as_expected()
    monkeypatch.setattr(
        ReactiveESM, "_update_model", lambda *a: updates.append(list(a[1])) or update(*a)
    )
    assert reaches_the_page()
    assert updates == [["visible"]]


def test_a_method_whose_arguments_are_reordered(monkeypatch):
    change = ReactiveCustomBase._set_on_model

    def set_on_model(self, model, root, msg):
        return change(self, msg, root, model)

    def update_model(self, events, msg, root, model, doc, comm):
        for target in (model, model.data):
            known = {k: v for k, v in msg.items() if k in events and k in target.properties()}
            self._set_on_model(target, root, known)

    monkeypatch.setattr(ReactiveCustomBase, "_set_on_model", set_on_model)
    monkeypatch.setattr(ReactiveESM, "_update_model", update_model)
    assert reaches_the_page()


def test_a_method_with_another_argument_and_result(monkeypatch):
    properties = ReactiveESM._update_properties

    def update_properties(self, *events, doc, urgent):
        return properties(self, *events, doc=doc), urgent

    def param_change(self, *events):
        for ref, (model, _) in self._models.items():
            changes, _ = self._update_properties(*events, doc=model.document, urgent=True)
            self._apply_update({event.name: event for event in events}, changes, model, ref)

    monkeypatch.setattr(ReactiveESM, "_update_properties", update_properties)
    monkeypatch.setattr(Reactive, "_param_change", param_change)
    assert reaches_the_page()


def test_a_shortcut_that_raises(monkeypatch):
    change, failures = ReactiveCustomBase._set_on_model, [KeyError("changed inside")]

    def set_on_model(*arguments):
        if failures:
            raise failures.pop()
        return change(*arguments)

    assert panel_is_as_expected()
    monkeypatch.setattr(ReactiveCustomBase, "_set_on_model", set_on_model)
    assert reaches_the_page() and not failures


def test_sockets_are_tuned_if_they_can_be_found(monkeypatch):
    def tune(**session):
        context = SimpleNamespace(session=SimpleNamespace(**session))
        state = SimpleNamespace(curdoc=SimpleNamespace(session_context=context))
        monkeypatch.setattr(hosting, "pn", SimpleNamespace(state=state))
        hosting.send_without_delay()

    tuned = []
    connection = SimpleNamespace(_socket=SimpleNamespace(set_nodelay=tuned.append))
    tune(_connections=[connection])
    tune(_subscribed_connections=3)
    tune(_subscribed_connections=[SimpleNamespace(_socket=SimpleNamespace(ws_connection=1))])
    assert not tuned
    tune(_subscribed_connections=[connection])
    assert tuned == [True]
