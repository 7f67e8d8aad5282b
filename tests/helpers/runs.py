"""What the fixtures named `run` remember of the last run, in QGIS or without it."""


class Runs:
    def __init__(self):
        self.start()

    def start(self):
        self.messages, self.warnings, self.log, self.status = [], [], None, None

    @property
    def caveats(self):
        """The ids of all its caveats."""
        return {caveat.id for caveat in self.log.caveats}

    def said(self, caveat_id):
        """The text of its caveats with this id, of which there must be one at least."""
        assert caveat_id in self.caveats
        return " ".join(caveat.text for caveat in self.log.caveats if caveat.id == caveat_id)
