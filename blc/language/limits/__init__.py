"""The checks that refuse a model which is too large, too deep or has unusable numbers."""
