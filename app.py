"""The dashboard's entry point: `streamlit run app.py`."""

from pages.shell.frame import run_dashboard

run_dashboard()
