"""What a class of model adds to the search: its relaxation, its rows, its branching and its check."""
