"""OpenCV's own log, which would add lines to d65's output."""

import os

import cv2


def silence_opencv() -> None:
    if "OPENCV_LOG_LEVEL" not in os.environ:
        getattr(cv2.utils, "logging", cv2).setLogLevel(0)  # OpenCV 4.12 has it at the top
