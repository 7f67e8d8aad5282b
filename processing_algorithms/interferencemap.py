from coordzones.engine.jobs.interferencemap import JOB
from coordzones.plugin.algorithm import StudyAlgorithm


class Algorithm(StudyAlgorithm):
    job = JOB
