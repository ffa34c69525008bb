"""The global search, for models with terms that no expansion makes linear."""
