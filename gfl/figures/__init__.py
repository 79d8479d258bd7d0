"""Plotly for the screen, Matplotlib for print, one palette."""
