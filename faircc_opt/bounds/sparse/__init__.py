"""The linear relaxation on the listed pairs, and on those others that its cuts name."""
