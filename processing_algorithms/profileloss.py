from coordzones.engine.jobs.profileloss import JOB
from coordzones.plugin.algorithm import StudyAlgorithm


class Algorithm(StudyAlgorithm):
    job = JOB
