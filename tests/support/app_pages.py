"""Open a page of the dashboard in Streamlit's AppTest, and read what it shows."""

from html import unescape

from streamlit.testing.v1 import AppTest

from engine.analysis.results import base_case
from engine.storage.saved_work import Preferences
from engine.wording.money import money_of
from tests.support.builders import ROOT
from ui.state import Session


def opened(work, page="compare", **preferences):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    app.session_state["session"] = Session(work, Preferences(draws=500, **preferences))
    return app.run().switch_page(f"pages/{page}.py").run()


def widget(of_one_kind, label):
    return next(each for each in of_one_kind if each.label.startswith(label))


def words(app):
    return unescape(" ".join(element.proto.body for element in app.get("html")))


def each_tab(app, page, all_of_them):
    for label in [None, *(tab.label for tab in app.tabs[1:] if all_of_them)]:
        if label:
            app.session_state[f"tab-{page}"] = label
            app.run()
        assert not app.exception, (page, label)
        assert [error.value for error in app.error] == [], (page, label)
        yield label


def shows_the_icer_of(app, variant):
    return money_of(variant).icer(base_case(variant).against()) in words(app)
