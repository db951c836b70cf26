"""The search for clusters that join more weight than their nodes' prices add up to."""
