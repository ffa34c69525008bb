"""The searches for models of three levels, and for the game of an attacker within them."""
