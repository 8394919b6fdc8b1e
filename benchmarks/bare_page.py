"""The least that a page can be: one slider, one number and two charts."""

import numpy as np
import streamlit as st
from plotly.graph_objects import Figure, Scatter

rate = st.slider("Rate", 0.0, 100.0, 50.0, 0.5)
st.html(f'<h1>Bare</h1><div class="eag-strip"><span class="value">{rate}</span></div>')
years = np.linspace(0, 35, 160)
for column, scale in zip(st.columns(2), (200, 400), strict=True):
    column.plotly_chart(
        Figure(Scatter(x=years, y=np.exp(-rate * years / scale))), key=f"chart{scale}"
    )
