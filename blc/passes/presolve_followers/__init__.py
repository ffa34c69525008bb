"""Reductions of continuous followers that keep their optimal responses."""
