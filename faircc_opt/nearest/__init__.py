"""The fair clustering nearest to a given one, found on its table of counts by cluster and colour."""
