"""`d65 app`."""

from typing import Annotated

import typer

from d65.errors import D65Error, explained


def app(
    hidden: Annotated[
        bool, typer.Option("--hidden", help="Start in the tray, with the window closed.")
    ] = False,
) -> None:
    """Run as the launcher does: in the tray, feeding the virtual camera, waiting for a camera."""
    from d65.gui.application import application

    application()
    from PySide6.QtWidgets import QMessageBox

    from d65.gui.instance import OnlyInstance
    from d65.gui.widgets import plain_message

    with OnlyInstance() as instance:
        if not instance.is_first:
            if not hidden:
                instance.wake_the_first()
            return
        from d65.camera.sources.finding import first_camera_or_none
        from d65.cli.live_run import LiveRun

        try:
            LiveRun(first_camera_or_none()).in_tray(instance, hidden)
        except Exception as error:  # there may be no terminal to say it in
            plain_message(QMessageBox.Icon.Critical, explained(error)).exec()
            raise D65Error(explained(error)) from error
