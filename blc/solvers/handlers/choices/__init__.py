"""Leaders with few choices or few variables, and followers with few options."""
