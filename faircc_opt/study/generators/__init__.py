"""Seeded families of signed graphs."""

from faircc_opt.study.generators.recipes import generate

__all__ = ["generate"]
