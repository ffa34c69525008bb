"""The .blv language: text and CSV tables to a `Model`, and back."""
