"""Families from the literature, as their papers write them, on data that is generated here."""
