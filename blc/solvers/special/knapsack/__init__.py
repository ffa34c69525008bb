"""Knapsack interdiction."""
