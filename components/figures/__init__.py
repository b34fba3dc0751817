"""Plotly figures as plain dictionaries, which cost a thirtieth of `go.Figure`."""
