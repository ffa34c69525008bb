"""Instances by methods: timed runs, their file, and what they add up to."""
