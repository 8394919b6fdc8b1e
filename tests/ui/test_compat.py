"""Each test fails if Streamlit drops or changes an internal on which the dashboard relies."""

import ast
import json
import re
from pathlib import Path

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from tests.support.builders import ROOT
from ui import compat


def run(script, *args):
    app = AppTest.from_function(script, args=args, default_timeout=60).run()
    assert not app.exception
    return app


@pytest.fixture(scope="module")
def styles_and_scripts():
    files = [*(ROOT / "ui").rglob("*.css"), *(ROOT / "ui").rglob("*.js")]
    return "\n".join(file.read_text(encoding="utf-8") for file in files)


@pytest.fixture(scope="module")
def bundle_strings():
    """Return every name that is a whole string literal in Streamlit's front-end bundle."""
    found = set()
    for file in (Path(st.__file__).parent / "static").rglob("*.js"):
        found.update(re.findall(rb"""["'`]((?:st|data-)[\w-]+)(?=["'`])""", file.read_bytes()))
    return {name.decode() for name in found}


def test_containers_placeholders_and_columns_have_the_container_type():
    def script(made):
        import streamlit as st

        made += [st.container(), st.empty(), *st.columns(1)]

    made = []
    run(script, made)
    assert [isinstance(each, compat.Container) for each in made] == [True] * 3


def test_a_widget_counts_as_drawn_once_the_browser_has_reported_it():
    def script(seen):
        import streamlit as st

        from ui import compat

        seen.append(compat.keys_of_drawn_widgets())
        st.checkbox("A switch", key="key-with-hyphens#0")

    seen = []
    run(script, seen).run()
    assert seen == [set(), {"key-with-hyphens#0"}]


def test_a_run_is_stopped_only_once_it_is_outdated():
    def script(reached):
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        from ui import compat

        compat.stop_if_outdated()
        get_script_run_ctx().script_requests.request_stop()
        reached.append("while current")
        compat.stop_if_outdated()
        reached.append("when outdated")

    reached = []
    run(script, reached)
    assert reached == ["while current"]


def test_the_label_for_new_rows_is_sent_to_the_browser():
    def script():
        import streamlit as st

        from ui import compat

        column = st.column_config.ButtonColumn("", on_click=lambda: None, key="button")
        compat.label_new_rows(column, "More")
        st.data_editor({"open": ["Open"]}, column_config={"open": column}, num_rows="dynamic")

    assert json.loads(run(script).dataframe[0].proto.columns)["open"]["default"] == "More"


def test_the_lists_hold_exactly_what_the_styles_and_scripts_select_on(styles_and_scripts):
    test_ids = re.findall(r"""data-testid\W*?=\s*["']?([\w-]+)""", styles_and_scripts)
    assert set(test_ids) == compat.DOM_TEST_IDS
    assert set(re.findall(r"\[(data-[\w-]+)", styles_and_scripts)) == compat.DOM_ATTRIBUTES
    assert compat.KEY_CLASS_PREFIX in styles_and_scripts


def test_all_that_they_select_on_is_in_the_installed_front_end(bundle_strings):
    needed = {*compat.DOM_TEST_IDS, *compat.DOM_ATTRIBUTES, compat.KEY_CLASS_PREFIX}
    assert needed - bundle_strings == set()


def test_no_other_module_imports_from_inside_streamlit():
    files = [ROOT / "app.py", *(ROOT / "ui").rglob("*.py"), *(ROOT / "pages").rglob("*.py")]
    importers = set()
    for file in files:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                modules = [f"{node.module}.{alias.name}" for alias in node.names]
            elif isinstance(node, ast.Import):
                modules = [alias.name for alias in node.names]
            else:
                continue
            if any(module.startswith("streamlit.") for module in modules):
                importers.add(file.relative_to(ROOT).as_posix())
    assert importers == {"ui/compat.py"}
