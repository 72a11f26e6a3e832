"""Charts as Plotly's JSON, built from plain arrays. The pages, the report and notebooks all draw these."""
