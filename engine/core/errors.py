"""The two ways in which a run stops on purpose."""


class InputError(ValueError):
    """The input cannot be used. The message says what, where and what to do."""


class Cancelled(Exception):
    """The user cancelled the run."""
