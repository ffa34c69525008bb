"""The oracle, which every search and heuristic asks for the responses of the followers."""
