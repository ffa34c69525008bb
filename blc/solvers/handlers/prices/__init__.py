"""A leader who sets prices."""
