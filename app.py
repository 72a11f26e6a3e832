"""Launcher: `streamlit run app.py`."""
