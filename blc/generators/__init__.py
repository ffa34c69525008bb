"""Seeded families of instances from the papers.

A seed stands for one model for ever: never change a default, or the order in which a recipe draws.
"""
