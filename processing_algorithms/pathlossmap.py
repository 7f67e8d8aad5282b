from coordzones.engine.jobs.pathlossmap import JOB
from coordzones.plugin.algorithm import StudyAlgorithm


class Algorithm(StudyAlgorithm):
    job = JOB
