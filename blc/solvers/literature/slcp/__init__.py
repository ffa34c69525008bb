"""`slcp`: the sequential LCP method of Júdice and Faustino (1992). Start reading at `sequence`."""
