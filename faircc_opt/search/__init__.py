"""Local search among fair clusterings."""

from faircc_opt.search.population import local_search, polish

__all__ = ["local_search", "polish"]
