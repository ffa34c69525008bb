"""Bilevel feasible points without a proof."""
