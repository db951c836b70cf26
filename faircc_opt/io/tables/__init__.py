"""From a table to an instance: cells, then rows and colours, then features."""
