"""Forms without a binary for each pair."""
