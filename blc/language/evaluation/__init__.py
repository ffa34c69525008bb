"""From the syntax tree to the arrays of a `Model`."""
