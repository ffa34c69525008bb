"""Help with modelling: why a model has no optimum, and modelling warnings."""
