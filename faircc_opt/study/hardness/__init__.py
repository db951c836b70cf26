"""The paper's hardness reduction, checked by solving both sides."""

from faircc_opt.study.hardness.checking import HardnessReport, check_hardness
from faircc_opt.study.hardness.reduction import mirror_graph

__all__ = ["HardnessReport", "check_hardness", "mirror_graph"]
