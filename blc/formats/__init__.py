"""The exchange formats: MPS, CPLEX LP, and the aux file of MibS."""

from blc.formats.exchange import read_exchange
from blc.formats.names import WrittenNames, written_names
from blc.formats.output import exchange_text, write_exchange

__all__ = ["WrittenNames", "exchange_text", "read_exchange", "write_exchange", "written_names"]
