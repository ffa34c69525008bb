"""Integer followers as clauses in a MIP of the leader, which HiGHS solves again as they are found."""
