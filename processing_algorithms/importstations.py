from coordzones.engine.jobs.importstations import JOB
from coordzones.plugin.algorithm import StudyAlgorithm


class Algorithm(StudyAlgorithm):
    job = JOB
