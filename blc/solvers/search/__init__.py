"""The tree, the pool of cuts and the loop of lazy rows, with threads and the cluster."""
