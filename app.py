"""EAG Workbench: `streamlit run app.py`, or `python run.py`."""

from ui.navigation import run

run()
