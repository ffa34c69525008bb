"""The only code that touches HiGHS or another solver."""
