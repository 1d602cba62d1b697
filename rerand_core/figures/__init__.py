"""Plotly figures from results. Backgrounds are clear and colours fixed, so they suit light and dark."""
