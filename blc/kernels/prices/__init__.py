"""The compiled moves of the search over prices."""
