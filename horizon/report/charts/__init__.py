"""The charts, one family a file, as Bokeh figures."""
