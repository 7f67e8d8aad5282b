from coordzones.engine.jobs.pathprofile import JOB
from coordzones.plugin.algorithm import StudyAlgorithm


class Algorithm(StudyAlgorithm):
    job = JOB
