"""Methods that hand a MIP to HiGHS or to another solver."""
