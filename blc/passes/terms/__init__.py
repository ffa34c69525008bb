"""From a model as written, with terms and rows under a binary, to one that the solvers take."""
