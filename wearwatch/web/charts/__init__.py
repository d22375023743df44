"""Pictures, as SVG that needs no script and no network.

Everything is placed in percent of the plot, so that a chart fills any width while its text keeps its size.
`axes` and `chart` do the geometry, templates/chart.html draws it, and the other modules say what to show.
"""
