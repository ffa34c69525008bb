"""Pictures of models and results. Only the modules that draw import matplotlib."""
