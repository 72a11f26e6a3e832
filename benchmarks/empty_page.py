"""The yardstick for `page.py`: one slider, one chart and nothing else."""

import plotly.graph_objects as go
import streamlit as st

height = st.slider("Height", 0, 100, 50)
st.plotly_chart(go.Figure(go.Bar(y=[height, 100, 50]), {"yaxis": {"range": [0, 100]}}), key="chart")
