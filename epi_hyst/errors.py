"""The errors that a user's input can cause. Their messages are written to be shown as they are."""


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the cause."""


class ScenarioError(InputError):
    """A scenario is invalid. `path` names the field at fault, where there is one."""

    def __init__(self, message: str, path: str | None = None) -> None:
        super().__init__(message)
        self.path = path


class WorkLimitError(ScenarioError):
    """A valid scenario needs more work than a stated limit allows."""
