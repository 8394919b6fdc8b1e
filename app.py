"""Start EAG Workbench with `streamlit run app.py` or `python run.py`."""

from ui.navigation import run

run()
