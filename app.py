"""The router. Start the app with `packcore`, or with `streamlit run app.py`."""

from packcore.ui.router import route

route()
