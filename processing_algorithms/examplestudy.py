from pathlib import Path

from coordzones.engine.core.log import RunLog
from coordzones.engine.jobs.examplestudy import JOB, PROJECT
from coordzones.plugin.algorithm import StudyAlgorithm
from coordzones.plugin.example_project import write_project


class Algorithm(StudyAlgorithm):
    job = JOB

    def finish_folder(self, folder: Path, log: RunLog) -> None:
        write_project(folder)
        log.info(f"To see the study, open the project {folder.parent / PROJECT}.")
