"""The public calls, a file for each group. Each imports what it needs when it runs, for a quick start."""
