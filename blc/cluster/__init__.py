"""Work in other processes. Dask is an optional extra, imported only once a cluster is asked for."""
