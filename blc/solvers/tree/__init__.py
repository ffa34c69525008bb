"""The one production branch and bound: open nodes, threads and the cluster."""
