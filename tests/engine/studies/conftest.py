import pytest
from runs import Runs

from coordzones.engine.core.log import RunLog
from coordzones.engine.studies.zones import site_search
from coordzones.processing_algorithms.common.declaration import TABLES
from coordzones.processing_algorithms.common.from_files import run_from_files
from coordzones.processing_algorithms.registry import find_algorithm


class StudyRuns(Runs):
    def __call__(self, algorithm, **parameters):
        assert "REPORT" not in parameters, "reports are tested in tests/algorithms"
        self.start()
        self.log = RunLog(self.messages.append, self.warnings.append)
        declared = find_algorithm(algorithm)
        unwanted = {each.name: None for each in declared.outputs if each.product in TABLES}
        result = run_from_files(declared, {**unwanted, **parameters}, self.log)
        self.status = result.get("STATUS")
        return result


@pytest.fixture
def run():
    """A study, set up by an algorithm's parameters. It needs no QGIS, and draws no report."""
    return StudyRuns()


@pytest.fixture
def few_rays(monkeypatch):
    """Make the contour search quick, for properties that do not depend on how closely it looks."""
    monkeypatch.setattr(site_search, "_COARSE_RAYS", 1)
    monkeypatch.setattr(site_search, "_FINE_RAYS", 1)
    monkeypatch.setattr(site_search, "_FINE_PLACES", 100)
