"""Linear, mixed-integer and bilevel programs in rational arithmetic. Nothing here has a tolerance."""
