"""The search in rational arithmetic, and its use where floating point is in doubt."""
