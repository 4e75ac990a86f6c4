"""Tables and time series from text files and workbooks."""
