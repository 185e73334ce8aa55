"""A network camera on loopback that can stall, die and return, for tests and the soak run."""

import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2


class MjpegServer:
    """Serves `picture()` as MJPEG at `url`. While `stalled`, connections stay open but silent."""

    def __init__(self, picture, fps=30):
        self.picture, self.fps = picture, fps
        self.stalled = False
        self._port = 0
        self.start()
        self.url = f"http://127.0.0.1:{self._port}/video"

    def start(self):
        """Listen, on the same port as before."""
        self._server = ThreadingHTTPServer(("127.0.0.1", self._port), _Handler)
        self._server.daemon_threads = False  # so that closing it waits for them
        self._server.camera, self._server.dead = self, threading.Event()
        self._port = self._server.server_port
        self._thread = threading.Thread(target=self._server.serve_forever, args=[0.02])
        self._thread.start()

    def stop(self):
        """Drop every connection and refuse new ones."""
        self._server.dead.set()
        self._server.shutdown()
        self._server.server_close()
        self._thread.join()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class _Handler(BaseHTTPRequestHandler):
    timeout = 5

    def do_GET(self):
        camera = self.server.camera
        with suppress(OSError):
            self.send_response(200)
            self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
            self.end_headers()
            while not self.server.dead.wait(1 / camera.fps):
                if not camera.stalled:
                    jpeg = cv2.imencode(".jpg", camera.picture())[1].tobytes()
                    head = f"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {len(jpeg)}"
                    self.wfile.write(head.encode() + b"\r\n\r\n" + jpeg + b"\r\n")

    def log_message(self, *_):
        pass
