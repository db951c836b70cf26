"""The linear and semidefinite relaxations with a variable for every pair of nodes."""
