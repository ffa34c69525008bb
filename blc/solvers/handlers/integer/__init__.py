"""The exact methods for a follower with integer variables."""
