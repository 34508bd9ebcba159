"""The optimized policy: expectations by regression on the whole price state."""

import numpy as np

from ...base.arrays import Floats
from ...base.parallel import Progress, no_progress
from ...model.accuracy import Accuracy
from ...model.case import Case
from ..decisions import Rule, Values, rule_from_values
from ..lsmc.fit import fit_stages


class Optimized:
    """Its `stages` also give the certified bound's penalty, every policy's control variate, and the hedge."""

    def __init__(self, case: Case, accuracy: Accuracy, seed: int, progress: Progress = no_progress) -> None:
        self.case = case
        self.stages = fit_stages(case, accuracy, seed, progress)

    def values(self, t: int, prices: Floats) -> Values:
        stage = self.stages[t]
        view = stage.step.view(prices, np.zeros((stage.step.live, prices.shape[1]), dtype=np.float32))
        return stage.values(prices, view, stage.regressors(view))[0]

    def rule(self, t: int, prices: Floats) -> Rule:
        return rule_from_values(self.case, t, prices, self.values(t, prices))
