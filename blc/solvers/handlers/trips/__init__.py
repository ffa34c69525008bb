"""Followers who each take a cheapest route, before an integer leader."""
