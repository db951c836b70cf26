"""The tables and figures that all studies write."""
