"""A gain that varies in time, at either end of a path."""

import numpy as np
import pytest
from engine_studies import stations
from scenery import HOME, RX, TX

from coordzones.engine.budget.budget import Route, VaryingBudget


class EvenlySpreadGain:
    """From 30 dBi down to −10 dBi, evenly in dB."""

    def __init__(self, is_at_source):
        self.is_at_source = is_at_source

    def exceeded_dbi(self, percents):
        return (30 - 0.4 * percents)[:, None].astype(np.float32)


@pytest.mark.parametrize("is_at_source", [False, True])
def test_with_a_steady_loss_the_level_follows_the_gain(is_at_source):
    peak, one = {"gain_dbi": 30, "pattern": "isotropic"}, np.ones(1)
    source = {**TX, **peak, "eirp_dbw": 30} if is_at_source else TX
    read = stations([(HOME, source)], [(HOME, RX if is_at_source else {**RX, **peak})])
    route = Route(one, one > 0, one < 0, one, 0 * one, one, 0 * one, loss_db=lambda percent, gains: 150 * one)
    budget = VaryingBudget(route, *read.all, EvenlySpreadGain(is_at_source))

    assert budget.received_dbw([50, 20, 1]).ravel() == pytest.approx([-140, -128, -120.4], abs=0.05)
    terms = budget.terms(20, 1.0).of_path(0)
    gains_dbi = (22, 0) if is_at_source else (0, 22)
    assert (terms["tx_gain_dbi"], terms["rx_gain_dbi"]) == pytest.approx(gains_dbi, abs=0.05)
    assert terms["path_eirp_dbw"] - terms["loss_db"] + terms["rx_gain_dbi"] == pytest.approx(terms["i_dbw"])
