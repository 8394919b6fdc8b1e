"""Drive the Data page in AppTest: paste a file, answer the questions and use the data."""

from engine.case.schema.model import Slot
from engine.workspace.editing.case_edits import new_case
from engine.workspace.workspace import Workspace
from tests.support.app_pages import opened, widget
from tests.support.intake_files import fixture


class Page:
    def __init__(self, tab="Patient rows", case=None):
        case = case or new_case("Trial", ["New", "Old"], [], "£", {"age": 60})
        self.app, self.tab = opened(Workspace.open(case), "data"), tab
        self.run()

    def run(self):
        self.app.session_state["tab-data"] = self.tab
        self.app.run()
        assert not self.app.exception

    def paste(self, text, box=0):
        text = fixture(text).read_text(encoding="utf-8") if "\n" not in text else text
        self.app.text_area[box].set_value(text)
        self.run()
        return self

    def choose(self, *pairs, kind="selectbox"):
        for label, value in pairs:
            widget(getattr(self.app, kind), label).set_value(value)
            self.run()
        return self

    @property
    def asked(self):
        return " ".join(each.value for each in self.app.warning).replace("\\", "")

    @property
    def can_be_used(self):
        return any(button.label.startswith("Use th") for button in self.app.button)

    def click(self, label="Use th"):
        widget(self.app.button, label).click()
        self.run()
        assert not self.app.error
        return self.app.session_state["session"].work.current


def rate(variant, endpoint="OS"):
    sample = variant.observed(Slot("New", endpoint)).sample
    return sample.weights @ sample.events / (sample.weights @ (sample.times - sample.entries))


def placed(page):
    for box in page.app.selectbox:
        for role, value in (("the arm", "New"), ("the endpoint", "OS")):
            if box.label.endswith(role):
                page.choose((box.label, value))
    return page
