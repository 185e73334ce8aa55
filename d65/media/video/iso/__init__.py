"""MP4 and MOV files at the level of boxes, for what FFmpeg does not carry over."""
