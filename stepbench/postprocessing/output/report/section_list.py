"""The sections of the report, in the order of the page and of its navigation."""

from stepbench.postprocessing.output.report.sections.duel import DuelSection
from stepbench.postprocessing.output.report.sections.ecdfs import EcdfSection
from stepbench.postprocessing.output.report.sections.ert import ErtSection
from stepbench.postprocessing.output.report.sections.fixed_budget import FixedBudgetSection
from stepbench.postprocessing.output.report.sections.how_to_cite import HowToCiteSection
from stepbench.postprocessing.output.report.sections.ranking import RankingSection
from stepbench.postprocessing.output.report.sections.scaling_and_convergence import ScalingSection
from stepbench.postprocessing.output.report.sections.standing import StandingSection
from stepbench.postprocessing.output.report.sections.sweeps import SweepsSection
from stepbench.postprocessing.output.report.sections.what_was_run import WhatWasRunSection

SECTIONS = (
    RankingSection,
    StandingSection,
    SweepsSection,
    EcdfSection,
    FixedBudgetSection,
    ErtSection,
    ScalingSection,
    DuelSection,
    WhatWasRunSection,
    HowToCiteSection,
)
