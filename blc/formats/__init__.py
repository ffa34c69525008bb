"""The exchange formats: MPS, CPLEX LP, and the aux file of MibS."""

from blc.formats.exchange import read_exchange
from blc.formats.lp_writer import lp_text
from blc.formats.mps_writer import mps_text
from blc.formats.names import WrittenNames, written_names

__all__ = ["WrittenNames", "lp_text", "mps_text", "read_exchange", "written_names"]
