"""Every algorithm, by id."""

from __future__ import annotations

from coordzones.engine.core.errors import InputError
from coordzones.processing_algorithms.appendix7 import parameters as appendix7
from coordzones.processing_algorithms.assessapplication import parameters as assessapplication
from coordzones.processing_algorithms.assessstations import parameters as assessstations
from coordzones.processing_algorithms.common.declaration import Algorithm
from coordzones.processing_algorithms.criteria import parameters as criteria
from coordzones.processing_algorithms.derivecriterion import parameters as derivecriterion
from coordzones.processing_algorithms.examplestudy import parameters as examplestudy
from coordzones.processing_algorithms.fetchterrain import parameters as fetchterrain
from coordzones.processing_algorithms.importstations import parameters as importstations
from coordzones.processing_algorithms.interferencemap import parameters as interferencemap
from coordzones.processing_algorithms.messimulation import parameters as messimulation
from coordzones.processing_algorithms.pathlossmap import parameters as pathlossmap
from coordzones.processing_algorithms.pathprofile import parameters as pathprofile
from coordzones.processing_algorithms.profileloss import parameters as profileloss
from coordzones.processing_algorithms.protectionzone import parameters as protectionzone
from coordzones.processing_algorithms.satelliteinterference import parameters as satelliteinterference
from coordzones.processing_algorithms.stationzone import parameters as stationzone
from coordzones.processing_algorithms.zonepolygons import parameters as zonepolygons

ALGORITHMS = {
    algorithm.id: algorithm
    for algorithm in (
        stationzone.ALGORITHM,
        interferencemap.ALGORITHM,
        protectionzone.ALGORITHM,
        zonepolygons.ALGORITHM,
        appendix7.ALGORITHM,
        assessapplication.ALGORITHM,
        assessstations.ALGORITHM,
        messimulation.ALGORITHM,
        pathlossmap.ALGORITHM,
        pathprofile.ALGORITHM,
        profileloss.ALGORITHM,
        satelliteinterference.ALGORITHM,
        criteria.ALGORITHM,
        derivecriterion.ALGORITHM,
        importstations.ALGORITHM,
        fetchterrain.ALGORITHM,
        examplestudy.ALGORITHM,
    )
}


def find_algorithm(algorithm_id: str) -> Algorithm:
    """Return the algorithm with this id, which may start with the provider's."""
    name = algorithm_id.removeprefix("coordzones:")
    if name not in ALGORITHMS:
        raise InputError(f"There is no algorithm {algorithm_id!r}. Choose one of: {', '.join(ALGORITHMS)}.")
    return ALGORITHMS[name]
