"""Starting, scheduling and advancing groups of runs."""
