"""The exchange formats: MPS, CPLEX LP, and the aux file of MibS."""
