"""GStreamer's RTSP server on loopback, for tests. It runs under the system's Python, for `gi`.

Usage: rtsp_server.py PORT FOLDER FPS

It serves the files in FOLDER, each one H.264 access unit, over and over at /cam. The user is "me"
and the password "hunter2". It prints its port once it is listening.
"""

import itertools
import sys
from pathlib import Path

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtspServer  # noqa: E402

_PIPELINE = (
    "( appsrc name=source is-live=true format=time "
    "caps=video/x-h264,stream-format=byte-stream,alignment=au ! rtph264pay name=pay0 pt=96 )"
)


def main():
    port, folder, fps = sys.argv[1:]
    units = [path.read_bytes() for path in sorted(Path(folder).iterdir())]
    Gst.init(None)

    def configure(_, media):
        numbers = itertools.count()

        def push(source, _):
            number = next(numbers)
            buffer = Gst.Buffer.new_wrapped(units[number % len(units)])
            buffer.pts = buffer.dts = number * Gst.SECOND // int(fps)
            source.emit("push-buffer", buffer)

        media.get_element().get_by_name("source").connect("need-data", push)

    factory = GstRtspServer.RTSPMediaFactory(launch=_PIPELINE)
    factory.connect("media-configure", configure)
    permissions = GstRtspServer.RTSPPermissions()
    for permission in ("media.factory.access", "media.factory.construct"):
        permissions.add_permission_for_role("viewer", permission, True)
    factory.set_permissions(permissions)
    token, auth = GstRtspServer.RTSPToken(), GstRtspServer.RTSPAuth()
    token.set_string("media.factory.role", "viewer")
    auth.add_basic(GstRtspServer.RTSPAuth.make_basic("me", "hunter2"), token)

    server = GstRtspServer.RTSPServer(address="127.0.0.1", service=port)
    server.set_auth(auth)
    server.get_mount_points().add_factory("/cam", factory)
    server.attach(None)
    print(server.get_bound_port(), flush=True)
    GLib.MainLoop().run()


if __name__ == "__main__":
    main()
