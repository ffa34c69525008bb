"""Running work on a Dask cluster. Dask is an optional extra, imported only once a cluster is asked for."""
