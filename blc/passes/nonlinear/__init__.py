"""The passes for models with terms that no expansion makes linear."""
