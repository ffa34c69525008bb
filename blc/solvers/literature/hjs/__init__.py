"""`hjs`: the branch and bound of Hansen, Jaumard and Savard (1992), and what `beale-small` shares with it."""
