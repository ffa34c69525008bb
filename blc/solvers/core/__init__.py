"""What all methods share: the job, the incumbent, the tables of methods and options, and the run."""
