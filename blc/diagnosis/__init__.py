"""Help with modelling: why a model has no optimum, and which of its parts look like slips."""
